"""Readers and writers of files: tables, drawings and mechanisms."""

"""The result folder on the disk: its lock, its record, its checkpoint and its replacement."""

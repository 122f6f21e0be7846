"""Searches, and the driver that spreads their work over processes."""

"""Linkages for given targets: a path, a function or poses."""

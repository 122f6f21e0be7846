"""Linkages of many links, grown dyad by dyad."""

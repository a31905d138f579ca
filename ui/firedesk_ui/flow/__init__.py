"""The Signal flow view: a device as a graph."""

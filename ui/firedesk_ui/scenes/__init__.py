"""Scenes, undo, and the mix that a device comes back without."""

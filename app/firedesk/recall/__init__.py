"""Brings settings back: scenes, restore, undo and the autosaved mix."""

"""Scenes: their files, their library, and how settings are brought back to devices."""

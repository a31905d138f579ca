"""Meters: on strips, in the bridge, and as a glow."""

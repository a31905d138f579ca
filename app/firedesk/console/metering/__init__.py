"""Meters and streams as an engineer sees them, and the sources that are chosen to feed them."""

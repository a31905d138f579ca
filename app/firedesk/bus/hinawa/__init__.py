"""The real bus, through libhinawa 2 or 4."""

"""What can be patched: music plugs, routes inside a unit, and streams between units."""

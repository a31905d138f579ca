"""Control surfaces: Mackie Control, and any other controller by MIDI learn."""

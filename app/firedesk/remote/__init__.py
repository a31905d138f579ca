"""Remote control, by OSC."""

"""Setting up MIDI surfaces, and teaching them."""

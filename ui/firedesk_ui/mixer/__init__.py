"""The Mixer: a device as a desk."""

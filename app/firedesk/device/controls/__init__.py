"""A device's controls: which there are, what they say, and how they are moved."""

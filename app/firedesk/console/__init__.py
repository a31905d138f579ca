"""A device as a desk: its strips and mixes, links, solo and the monitors."""

"""Adapters onto the studio: the socket of the bus's owner, and OSC."""

"""Nodes and transactions: the Bus protocol, libhinawa, and the queue of each device."""

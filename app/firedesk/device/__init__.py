"""Discovery, the graph of a device, and its controls."""

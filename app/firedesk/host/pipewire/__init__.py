"""PipeWire, through its own command-line tools."""

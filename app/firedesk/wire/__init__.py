"""Bytes to frozen dataclasses and back, one module per command set or descriptor. No I/O."""

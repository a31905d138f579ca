"""A unit's clock source and sample rate, and the RATE settings of its source plugs."""

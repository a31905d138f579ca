"""Makes the sound of defined units, and their packets. Only imported once somebody listens."""

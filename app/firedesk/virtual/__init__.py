"""Simulated units that see only bytes: the virtual studio, and twins of dumps."""

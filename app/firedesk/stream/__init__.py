"""Isochronous streams: what they carry, how they keep time, and where they can be had.

All of it needs NumPy, so nothing here is imported until a stream is looked at.
"""

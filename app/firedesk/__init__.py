"""A desktop mixer for FireWire AV/C audio devices.

The command line is the public interface. Every module below this one is internal.
"""

__all__ = ["__version__"]
__version__ = "0.2.0"

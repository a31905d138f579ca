"""The window. Everything that needs Qt is here, and nothing else."""

"""Answers "why can't I hear it?" for one source and one output, and opens the path."""

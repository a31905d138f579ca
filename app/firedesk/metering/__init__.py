"""Levels at the points of a graph, and the sources that feed them."""

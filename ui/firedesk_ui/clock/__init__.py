"""The clock panel."""

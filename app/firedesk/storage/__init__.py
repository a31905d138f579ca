"""The files that Firedesk keeps, and their formats."""

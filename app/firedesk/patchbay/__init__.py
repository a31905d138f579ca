"""The whole studio as sockets and cables."""

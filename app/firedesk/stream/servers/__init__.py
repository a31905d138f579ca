"""Listens to a device's ports on an audio server.

The server's own recorder does the listening, so that no Python runs on a real-time thread.
"""

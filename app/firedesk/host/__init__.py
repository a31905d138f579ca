"""This computer's audio servers, PipeWire and JACK.

The server's own recorder does the listening, so that no Python runs on a real-time thread.
"""

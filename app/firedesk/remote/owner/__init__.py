"""One process at a time owns a user's real bus, and every other asks it over a Unix socket.

`claim` decides who owns it. `seeking` is the side of a program that does not, and `owner` the side
of the one that does. `messages` lists what they say to each other.

A command beside an owner must start quickly, so `claim`, `messages`, `errand` and `seeking` import
neither asyncio nor anything that knows a device.
"""

"""Figures that the command line must know before it has imported anything that uses them."""

#: The longest fade of a recall, in seconds.
MAX_FADE = 60.0
#: Only this computer can reach OSC, unless the user names another address.
OSC_ADDRESS = "127.0.0.1"

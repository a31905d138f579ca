"""The ports and links of programs, on PipeWire and on JACK."""

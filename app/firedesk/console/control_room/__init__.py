"""The monitor section: speaker B, cue, mono and talkback, worked out from the graph."""

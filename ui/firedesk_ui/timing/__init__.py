"""The Timing view and the stream inspector. Imported on first use, for pyqtgraph's sake."""

"""The side panel that holds all the controls of a block."""

"""The patchbay, as cables and as a grid."""

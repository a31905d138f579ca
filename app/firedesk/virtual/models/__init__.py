"""Virtual units of real models. They know only bytes, and nothing of the profiles."""

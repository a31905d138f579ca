"""What an engineer sees: the studio, and each device as strips."""

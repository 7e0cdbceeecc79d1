"""What the commands share, and the longer parts of some."""

"""What the Link Monitor remembers, and its Qt widgets."""

"""What is on the air: modes, preambles, headers and their layout."""

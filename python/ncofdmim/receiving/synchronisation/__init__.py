"""Finding preambles, the timing and frequency of their bursts, and their headers."""

"""Radios, real and simulated, and what it takes to get bursts out of each kind."""

"""Simulated channels, theory and sweeps."""

"""Bits to subcarriers to samples, and back."""

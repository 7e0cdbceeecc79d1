"""Radios and sound cards, real and simulated, behind the one interface in `device.py`."""

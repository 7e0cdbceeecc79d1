"""Payloads that add up to something."""

"""Helpers that the tests share, one job a file."""

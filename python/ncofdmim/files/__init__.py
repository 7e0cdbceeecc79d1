"""Recordings, and files cut into packets."""

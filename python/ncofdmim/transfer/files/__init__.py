"""A file as packets: its pieces, their erasure coding, and their assembly."""

"""Samples in files: SigMF, WAV and raw."""

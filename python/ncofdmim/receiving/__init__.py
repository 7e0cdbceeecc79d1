"""The receiver's steps: remove interference, synchronise, demodulate and decode."""

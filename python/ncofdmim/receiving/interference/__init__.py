"""What is removed from the samples before they are synchronised or demodulated."""

"""From bytes to the bits that choose the tones, and back from the tones' likelihoods."""

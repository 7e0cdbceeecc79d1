"""From samples to tone energies, signal and noise levels, and log-likelihood ratios."""

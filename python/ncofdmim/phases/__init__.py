"""Phase selectors. Each takes magnitudes (n, N) of at most 1 and returns (n, N) complex64."""

"""Where a computer's own traffic enters and leaves the link."""

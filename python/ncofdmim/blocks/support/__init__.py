"""What the blocks share: each of GNU Radio's traps is handled here, once."""

"""Who may transmit on a shared frequency, and when: plain logic on a given clock."""

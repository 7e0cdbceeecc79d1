"""The packet link: framing, coding and synchronisation. docs/frame.md specifies the format."""

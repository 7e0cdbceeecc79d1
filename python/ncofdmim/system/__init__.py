"""All that depends on the operating system. Nothing here knows of GNU Radio."""

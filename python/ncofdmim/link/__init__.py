"""The two ends of a link, each the list of its steps."""

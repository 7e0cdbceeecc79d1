"""The acknowledged link, which delivers PDUs in order and once. See docs/protocol.md."""

"""The acknowledged link, which delivers PDUs in order and once. See docs/tunnel.md."""

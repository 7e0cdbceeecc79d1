"""What runs on a station: files, a KISS TNC and the IP tunnel."""

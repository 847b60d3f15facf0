"""Building the sets that the bundled models learn from."""

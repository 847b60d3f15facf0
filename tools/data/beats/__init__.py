"""Music whose beats are known."""

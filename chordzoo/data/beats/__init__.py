"""Music with beats and bars, for the beat tracker to learn from."""

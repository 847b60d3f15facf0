"""What measures. README.md is the index."""

"""What makes the things that we ship."""

"""From frame scores to a timeline, in NumPy alone."""

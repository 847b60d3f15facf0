"""Notes that are arranged from progressions."""

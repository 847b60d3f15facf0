"""An equichord, one frame at a time."""

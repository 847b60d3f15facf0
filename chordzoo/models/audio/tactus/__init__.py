"""Tactus, our tracker of beats and downbeats."""

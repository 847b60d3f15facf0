"""Scores for estimated chords."""

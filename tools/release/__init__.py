"""Putting weights and figures in their places."""

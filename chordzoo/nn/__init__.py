"""Layers, encoders, heads and losses that several architectures share."""

"""Korzeniowski and Widmer (2016): a fully convolutional auditory model, and a CRF on its frozen features."""

"""Fitting tables and choosing settings."""

"""The base classes, shared parts, and one folder per architecture."""

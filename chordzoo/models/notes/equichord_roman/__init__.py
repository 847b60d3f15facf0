"""A transposition-equivariant network for the keys and Roman numerals of notes."""

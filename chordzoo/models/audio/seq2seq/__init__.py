"""An encoder-decoder that writes a window's chords as time and chord tokens (arXiv:2604.24386)."""

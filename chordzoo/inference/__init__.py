"""From a source of music to its chords. PyTorch is imported only for a model that needs it."""

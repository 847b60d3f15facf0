"""The model example/chroma: an entry, and what `python -m chordzoo_chroma.modeling FOLDER` saves."""

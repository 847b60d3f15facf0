"""How chordzoo plugs into transformers."""

"""How chordzoo plugs into transformers and the Hugging Face Hub."""

"""Training examples and validation for models that read notes."""

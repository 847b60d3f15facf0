"""Training examples for models that read sound."""

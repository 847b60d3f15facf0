"""Clips, batches, recipes, and the glue to `Trainer`."""

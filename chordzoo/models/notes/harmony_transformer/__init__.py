"""The Harmony Transformer family and its baselines (Chen and Su, 2021)."""

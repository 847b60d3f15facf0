"""A chain of encoders under one head, from which the papers' models and baselines are configured."""

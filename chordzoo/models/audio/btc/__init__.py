"""Park, Choi, Jeon, Kim and Park (2019): a bi-directional Transformer for chord recognition."""

"""Jiang, Chen, Li and Xia (2019): five convolutional and recurrent networks over a structured chord."""

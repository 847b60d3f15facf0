"""Mixing twelve pitch classes alike in every key."""

from functools import cache

import numpy as np


@cache
def circulant_factors() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(of_input, of_kernel, to_output), which mix twelve pitch classes in 17 matrix products instead of 144.

    `y[p] = sum(w[k] * x[(p + k) % 12])` equals `to_output @ ((of_kernel @ w) * (of_input @ x))`. A Fourier transform
    leaves two real products and five complex ones, and Gauss's trick does each of those in three.
    """
    of_input, of_kernel, to_output = [], [], []
    for frequency in range(7):
        angles = 2 * np.pi * frequency * np.arange(12) / 12
        cos, sin = np.cos(angles), np.sin(angles)
        if frequency in (0, 6):
            of_input += [cos]
            of_kernel += [cos]
            to_output += [cos / 12]
        else:
            of_input += [cos - sin, cos, -sin]
            of_kernel += [cos, sin - cos, cos + sin]
            to_output += [(cos - sin) / 6, -sin / 6, -cos / 6]
    return np.array(of_input, np.float32), np.array(of_kernel, np.float32), np.array(to_output, np.float32).T.copy()

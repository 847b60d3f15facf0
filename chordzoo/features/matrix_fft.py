"""A Fourier transform as two matrix products, which ONNX Runtime runs several times faster than its own."""

from functools import cache

import numpy as np

from chordzoo.features.frames import hann


def hann_magnitudes(frames: np.ndarray, size: int, bins: int) -> np.ndarray:
    """`abs(rfft(frames * hann, size))[:, :bins]`, for a `size` that is a power of two."""
    length = frames.shape[1]
    first, twiddles, second = _factors(length, size, bins)
    grid = (frames * hann(length)).reshape(-1, first.shape[1], twiddles.shape[1]).transpose(0, 2, 1)
    real, imaginary = grid @ first[0], grid @ first[1]
    cos, sin = twiddles
    turned = np.concatenate([real * cos - imaginary * sin, real * sin + imaginary * cos], axis=1)
    real, imaginary = second[0] @ turned, second[1] @ turned
    return np.sqrt(real * real + imaginary * imaginary).reshape(-1, second.shape[1] * first.shape[2])[:, :bins]


@cache
def _factors(length: int, size: int, bins: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """After Cooley and Tukey: sample `a * columns + b` reaches bin `c + rows * d` through (a, c), then (d, b)."""
    columns = 1 << (size.bit_length() - 1) // 2
    rows = size // columns

    def turns(down: int, across: int, period: int) -> np.ndarray:
        angles = -2 * np.pi * np.outer(np.arange(down), np.arange(across)) / period
        return np.array([np.cos(angles), np.sin(angles)], np.float32)

    cos, sin = turns(-(-bins // rows), columns, columns)
    second = np.array([np.hstack([cos, -sin]), np.hstack([sin, cos])])
    return turns(length // columns, rows, rows), turns(columns, rows, size), second

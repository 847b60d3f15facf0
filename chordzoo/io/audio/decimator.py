"""A quick way down to a lower sampling rate, for a listener that ignores the top of the new band."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

CLEAN_SHARE = 0.77
"""The share of the new band that is true to a thousandth: up to 4,245 Hz at 11,025 Hz. Aliases land above it."""

_ATTENUATION_DB = 66
_LONGEST_PERIOD = 4096
_PRODUCT_SIZE = 1 << 18  # OpenBLAS shares a larger product among threads, which would take the core that reads.


class _Plan(NamedTuple):
    """A period of the input gives one row of the output: a few columns from each of some windows, `step` apart."""

    period: int
    step: int
    lead: int
    weights: np.ndarray


class Decimator:
    """A windowed-sinc filter as matrix products, with the interface of soxr's stream. It delays nothing."""

    def __init__(self, from_rate: int, to_rate: int) -> None:
        self._plan = _plan(from_rate, to_rate)
        self._held = np.zeros(self._plan.lead, np.float32)
        self._ratio, self._taken, self._given = to_rate / from_rate, 0, 0

    @staticmethod
    def suits(from_rate: float, to_rate: int) -> bool:
        return (
            from_rate > to_rate
            and from_rate % 1 == 0
            and from_rate / math.gcd(int(from_rate), to_rate) <= _LONGEST_PERIOD
        )

    def resample_chunk(self, samples: np.ndarray, last: bool = False) -> np.ndarray:
        period, step, _, weights = self._plan
        groups, width, columns = weights.shape
        reach = (groups - 1) * step + width
        held = np.concatenate([self._held, samples, np.zeros(reach + period if last else 0, np.float32)])
        rows = max(0, (len(held) - reach) // period + 1)
        windows = as_strided(held, (groups, rows, width), (step * held.itemsize, period * held.itemsize, held.itemsize))
        output = np.empty((rows, groups, columns), np.float32)
        at_once = max(16, _PRODUCT_SIZE // (width * columns))
        for some in (slice(at, at + at_once) for at in range(0, rows, at_once)):
            np.matmul(windows[:, some], weights, out=output[some].transpose(1, 0, 2))
        self._held, self._taken = held[rows * period :], self._taken + len(samples)
        result = output.reshape(-1)[: int(self._taken * self._ratio + 0.5) - self._given]
        self._given += len(result)
        return result


@lru_cache(maxsize=8)
def _plan(from_rate: int, to_rate: int) -> _Plan:
    ratio, phases = from_rate / to_rate, to_rate // math.gcd(from_rate, to_rate)
    # Kaiser's formulas for the filter's length and shape.
    transition = 2 * math.pi * (1 - CLEAN_SHARE) / ratio
    lead, beta = math.ceil((_ATTENUATION_DB - 8) / (2.285 * transition) / 2), 0.1102 * (_ATTENUATION_DB - 8.7)
    columns = min(range(16, 33), key=lambda count: math.lcm(count, phases))
    outputs = math.lcm(columns, phases)
    # BLAS needs rows that do not overlap, so a period must be longer than a window.
    outputs *= math.ceil((columns * ratio + 2 * lead + outputs // columns) / (outputs * ratio))
    groups, period = outputs // columns, outputs * from_rate // to_rate
    step = period // groups
    centres = (np.arange(outputs) * ratio).reshape(groups, 1, columns) - step * np.arange(groups)[:, None, None] + lead
    distances = np.arange(math.ceil(centres.max()) + lead)[:, None] - centres
    window = np.i0(beta * np.sqrt(np.maximum(0, 1 - (distances / lead) ** 2))) * (np.abs(distances) < lead)
    weights = np.sinc(distances / ratio) * window
    return _Plan(period, step, lead, (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32))

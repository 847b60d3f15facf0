"""Intervals and a test over songs, from the scores with each song left out in turn: the jackknife, with Student's t.

A bootstrap cannot see beyond the songs that it has, so on a few of them its intervals are far too narrow.
"""

import numpy as np
import scipy.stats
from scipy.special import expit, logit

FEWEST_SONGS = 6
"""On fewer, even a gain on every song happens by chance more than once in twenty times."""
TOO_FEW = f"Fewer than {FEWEST_SONGS} songs are too few to tell a gain from chance."


def share_interval(share: float, left_out: np.ndarray) -> list[float]:
    """A 95% interval for a share. It is made on the logit, since the scores of songs trail off towards the middle."""
    if len(left_out) < 2:
        return [0.0, 1.0]
    if not 0 < share < 1:
        return [share, share]
    reach = _t(left_out) * _standard_error(left_out) / (share * (1 - share))
    return expit(logit(share) + np.array([-reach, reach])).tolist()


def gain_test(gain: float, left_out: np.ndarray) -> tuple[list[float], float]:
    """A 95% interval for a difference of shares, and a two-sided p-value. The interval holds zero unless p < 0.05."""
    songs = len(left_out)
    if songs < 2:
        return [-1.0, 1.0], 1.0
    error = max(_standard_error(left_out), 1e-12)
    low, high = max(gain - _t(left_out) * error, -1.0), min(gain + _t(left_out) * error, 1.0)
    # Songs that happen to gain alike make t huge, but are no more evidence than that many coins falling one way.
    p_value = max(2 * float(scipy.stats.t.sf(abs(gain) / error, songs - 1)), 2.0 ** (1 - songs))
    return ([min(low, 0.0), max(high, 0.0)] if songs < FEWEST_SONGS else [low, high]), p_value


def _standard_error(left_out: np.ndarray) -> float:
    return float(np.sqrt((len(left_out) - 1) * left_out.var()))


def _t(left_out: np.ndarray) -> float:
    return float(scipy.stats.t.ppf(0.975, len(left_out) - 1))

"""Which bars carry a tempo, and which tempo a chart names."""

import numpy as np
import pytest
from counted_beats import counted

from chordzoo.charts.bars import bars_of_beats, tempo_of


def bars_at(tempos):
    return bars_of_beats(counted([4] * len(tempos), np.repeat(tempos, 4)), 1000)


@pytest.mark.parametrize(
    ("tempos", "marks", "usual"),
    [
        ([100] * 8 + [120] * 8, {1: 100, 9: 120}, 100),
        ([90] * 8 + [135] * 16, {1: 90, 9: 135}, 135),
        ([80] * 8 + [160] * 12 + [80] * 8, {1: 80, 9: 160, 21: 80}, 80),
    ],
)
def test_each_tempo_is_marked_where_it_starts(tempos, marks, usual):
    bars = bars_at(tempos)
    assert {bar.number: bar.tempo for bar in bars if bar.tempo} == marks
    assert tempo_of(bars) == usual


@pytest.mark.parametrize(
    "tempos",
    [
        np.geomspace(117, 123, 200),
        np.random.default_rng(0).normal(120, 3, 100),
        [120] * 20 + [60] + [120] * 20,
        [120] * 40 + [110, 95, 70],
    ],
    ids=["drift", "a loose band", "a held bar", "a slower ending"],
)
def test_a_steady_song_has_no_marks(tempos):
    bars = bars_at(tempos)
    assert not any(bar.tempo for bar in bars)
    assert tempo_of(bars) == pytest.approx(120, abs=1)

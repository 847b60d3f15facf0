"""Bars, still without chords, from a recording's beats or from a score."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from chordzoo.charts.parts import ChartBar, Metre
from chordzoo.harmony.beats import Beats
from chordzoo.harmony.score import EPSILON, Score

_LEAST_BEAT = 0.05  # Seconds that must remain after the last beat.


def bars_of_beats(beats: Beats, duration: float) -> list[ChartBar]:
    """A stretch of beats ends one beat after its last."""
    usual, bars = Metre.parse(beats.metre or "4/4"), []
    for stretch in beats.stretches():
        kept = [
            row for row in zip(stretch.times, stretch.positions, strict=True) if 0 <= row[0] < duration - _LEAST_BEAT
        ]
        if len(kept) < 2:
            continue
        times, positions = zip(*kept, strict=True)
        edges = [*times, min(round(2 * times[-1] - times[-2], 4), duration)]
        starts = [index for index in range(1, len(times)) if positions[index] <= positions[index - 1]]
        for first, stop in pairwise([0, *starts, len(times)]):
            lacks = positions[0] - 1 if first == 0 else 0
            count = lacks + stop - first
            if stop == len(times):
                count = max(count, usual.beats)
            metre = Metre(3 * count if usual.is_compound else count, usual.denominator)
            if metre.beats != count:  # One beat of 6/8 would be 3/8, which is counted in three.
                metre = Metre(count, 4)
            bars.append(ChartBar(0, edges[first], edges[stop], metre, times[first:stop], 1 + lacks))
    return [replace(bar, number=number) for number, bar in enumerate(bars, 0 if bars and bars[0].is_pickup else 1)]


def bars_of_score(score: Score) -> list[ChartBar]:
    bars = []
    for bar, end in zip(score.bars, [*score.bar_starts[1:], score.length], strict=False):
        if end - bar.start > EPSILON:
            metre, origin = Metre(bar.numerator, bar.denominator), bar.start - bar.lead
            first = round(1 + bar.lead / metre.beat_length, 3)
            counts = range(math.ceil(first) - 1, math.ceil((end - origin) / metre.beat_length - EPSILON))
            beats = tuple(score.public_time(origin + count * metre.beat_length) for count in counts)
            times = score.public_time(bar.start), score.public_time(end)
            bars.append(ChartBar(bar.number, *times, metre, beats, first))
    return bars


def tempo_of(bars: Sequence[ChartBar]) -> float | None:
    """A chart's tempo. Of several, it is the one that is played longest, never a mean that is not played at all."""
    marks = [bar for bar in bars if bar.tempo]
    if not marks:
        tempo = Beats(tuple(time for bar in bars for time in bar.beats)).tempo
        return tempo and round(tempo, 1)
    ends = [*(bar.start for bar in marks[1:]), bars[-1].end]
    return max(zip(marks, ends, strict=True), key=lambda pair: pair[1] - pair[0].start)[0].tempo


def stretches_of(bars: list[ChartBar]) -> list[range]:
    """The indices of each run of bars that follow one another without a pause."""
    pauses = [index for index in range(1, len(bars)) if bars[index].start > bars[index - 1].end + EPSILON]
    return [range(first, stop) for first, stop in pairwise([0, *pauses, len(bars)]) if first < stop]

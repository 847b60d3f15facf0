"""The chord on each beat."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from chordzoo.harmony import Segment, Timeline
from chordzoo.harmony.score import EPSILON, Score


def split_at_written_beats(timeline: Timeline, score: Score) -> list[Segment]:
    """For notes, whose beats are known."""
    ends = [*score.bar_starts[1:], score.length]
    beats = [
        score.public_time(max(time, bar.start))
        for bar, end in zip(score.bars, ends, strict=False)
        for time in np.arange(bar.start - bar.lead, end - EPSILON, bar.beat_length)
    ]
    return [score.with_bar_and_beat(segment) for segment in split_at_beats(timeline, beats)]


def split_at_beats(timeline: Timeline, beats: Sequence[float]) -> list[Segment]:
    """Where there is no pulse, as before the first beat, after the last or in a long pause, changes stay put."""
    times = sorted({float(beat) for beat in beats if 0 <= beat < timeline.duration})
    if len(times) < 2:
        return list(timeline)
    longest = 2.5 * float(np.median(np.diff(times)))
    segments = []
    edges = np.unique([0.0, *times, timeline.duration])
    firsts, lasts = timeline.indices_at(edges[:-1]), timeline.indices_at(np.nextafter(edges[1:], 0))
    for (start, end), first, last in zip(pairwise(edges.tolist()), firsts, lasts, strict=True):
        parts = [
            replace(part, start=max(part.start, start), end=min(part.end, end), bar=None, beat=None)
            for part in timeline.segments[first : last + 1]
        ]
        shares: Counter[Any] = Counter()
        for part in parts:
            shares[part.chord] += part.duration  # type: ignore[assignment]
        winner = max(parts, key=lambda part: shares[part.chord])
        segments += parts if end - start > longest else [replace(winner, start=start, end=end)]
    return segments

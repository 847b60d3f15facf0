"""Checking labels against the notes that they are meant for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from chordzoo.decoding.paths import runs_of, viterbi
from chordzoo.features.notes import coverage
from chordzoo.harmony import UNKNOWN_CHORD, Segment, Timeline
from chordzoo.harmony.score import Score

_STEPS_PER_QUARTER = 2
_WINDOW_QUARTERS = 24
_SWITCH_PENALTY = 6.0
LEAST_AGREEMENT = 0.65
"""Labels in their place hold 80 to 95% of the sounding notes, and labels from other bars about 50%."""


class Agreement:
    """The share of a score's sounding notes that belong to the labelled chords."""

    def __init__(self, score: Score) -> None:
        steps = int(score.length * _STEPS_PER_QUARTER) + 1
        start, end = (score.notes[column] * _STEPS_PER_QUARTER for column in ("start", "end"))
        self.sounding = coverage(start, end, score.notes["pitch"] % 12, steps, 12)
        self.times = (np.arange(steps) + 0.5) / _STEPS_PER_QUARTER

    def overall(self, timeline: Timeline) -> float:
        inside, _ = self._counts(timeline)
        return float(inside.sum() / max(self.sounding.sum(), 1e-9))

    def best_of(self, timelines: Sequence[Timeline]) -> Timeline:
        """At each time the labels that fit best, changing from one timeline to another only for a lasting gain."""
        total = np.maximum(self.sounding.sum(1), 1e-9)
        path = viterbi(np.stack([self._counts(timeline)[0] / total for timeline in timelines], 1), _SWITCH_PENALTY)
        return Timeline(
            replace(part, start=max(part.start, start), end=min(part.end, end))
            for first, last in runs_of(path)
            for start, end in [(first / _STEPS_PER_QUARTER, last / _STEPS_PER_QUARTER)]
            for part in timelines[path[first]]
            if part.start < end and part.end > start
        )

    def without_misfits(self, timeline: Timeline) -> Timeline:
        """Stretches of several bars in which the labels do not fit become X."""
        inside, total = (
            uniform_filter1d(counts, _WINDOW_QUARTERS * _STEPS_PER_QUARTER) for counts in self._counts(timeline)
        )
        fits = inside + 1e-6 >= LEAST_AGREEMENT * total
        middles = np.searchsorted(self.times[:-1], [(part.start + part.end) / 2 for part in timeline])
        return Timeline(
            part if fit else Segment(part.start, part.end, UNKNOWN_CHORD)
            for part, fit in zip(timeline, fits[middles], strict=True)
        )

    def _counts(self, timeline: Timeline) -> tuple[np.ndarray, np.ndarray]:
        tones = np.zeros((len(timeline) + 1, 12))
        for row, part in zip(tones, timeline, strict=False):
            row[[((part.chord.root or 0) + tone) % 12 for tone in part.chord.core]] = 1
        labelled = tones[timeline.indices_at(self.times)]
        return (self.sounding * labelled).sum(1), self.sounding.sum(1) * labelled.any(1)

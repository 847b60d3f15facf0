"""The chord on each beat."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from chordzoo.errors import InputError, require
from chordzoo.harmony import Segment, Timeline
from chordzoo.harmony.score import EPSILON, Score
from chordzoo.io.annotations import read_times
from chordzoo.io.audio import load_audio
from chordzoo.io.files import PathLike

_TRACKING_RATE = 22050


def chords_on_beats(
    segments: Iterable[Mapping[str, Any]], beats: PathLike | Sequence[float] | None = None, audio: Any = None
) -> list[dict[str, Any]]:
    """A segment for each beat, with the chord that fills most of it. Neighbours may be equal.

    Args:
        segments: The pipeline's result.
        beats: Their times in seconds, or a file with one at the start of each row.
        audio: Without `beats`, the song in which librosa finds them.
    """
    if beats is None and audio is None:
        raise InputError("pass the beats, or the audio to find them in")
    times = (
        track_beats(audio) if beats is None else read_times(beats) if isinstance(beats, str | os.PathLike) else beats
    )
    return [segment.to_dict() for segment in split_at_beats(Timeline.from_dicts(segments), times)]


def track_beats(audio: Any) -> list[float]:
    librosa, samples = require("librosa", "beats"), load_audio(audio, _TRACKING_RATE).samples
    if len(samples) < _TRACKING_RATE:
        return []
    return librosa.beat.beat_track(y=samples, sr=_TRACKING_RATE, trim=False, units="time")[1].round(4).tolist()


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

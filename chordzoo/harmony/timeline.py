"""Chords in time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chordzoo.errors import InputError
from chordzoo.harmony.chord import NO_CHORD, Chord


@dataclass(frozen=True)
class Segment:
    start: float
    end: float
    chord: Chord
    score: float | None = None

    @property
    def duration(self) -> float:
        return self.end - self.start

    @staticmethod
    def from_dict(row: Mapping[str, Any]) -> "Segment":
        return Segment(float(row["start"]), float(row["end"]), Chord.parse(row["chord"]), row.get("score"))

    def to_dict(self) -> dict[str, Any]:
        row = {"start": self.start, "end": self.end, "chord": str(self.chord)}
        return row if self.score is None else row | {"score": self.score}


class Timeline:
    """Segments in order from time 0, with no gap and no two equal neighbours.

    Gaps in what it is given become N, an overlap goes to the earlier segment, and equal neighbours are joined.
    """

    def __init__(self, segments: Iterable[Segment] = ()) -> None:
        joined: list[Segment] = []
        for segment in segments:
            if not 0 <= segment.start <= segment.end < float("inf"):
                raise InputError(f"a segment cannot run from {segment.start} to {segment.end}")
            reached = joined[-1].end if joined else 0.0
            if segment.end <= max(reached, segment.start):
                continue
            if segment.start > reached:
                _append(joined, Segment(reached, segment.start, NO_CHORD))
            _append(joined, replace(segment, start=reached) if segment.start < reached else segment)
        self.segments = tuple(joined)

    @staticmethod
    def from_dicts(rows: Iterable[Mapping[str, Any]]) -> "Timeline":
        """From the pipeline's output or a dataset's `segments`."""
        return Timeline(map(Segment.from_dict, rows))

    def to_dicts(self) -> list[dict[str, Any]]:
        return [segment.to_dict() for segment in self]

    def __iter__(self) -> Iterator[Segment]:
        return iter(self.segments)

    def __len__(self) -> int:
        return len(self.segments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Timeline) and self.segments == other.segments

    def __repr__(self) -> str:
        return f"Timeline({list(self.segments)})"

    @property
    def duration(self) -> float:
        return self.segments[-1].end if self.segments else 0.0

    def map(self, change: Callable[[Chord], Chord]) -> "Timeline":
        return Timeline(replace(segment, chord=change(segment.chord)) for segment in self)

    def transpose(self, semitones: int) -> "Timeline":
        return self.map(lambda chord: chord.transpose(semitones))

    def stretch(self, factor: float) -> "Timeline":
        """The same chords, lasting `factor` times as long."""
        return Timeline(replace(segment, start=segment.start * factor, end=segment.end * factor) for segment in self)

    def crop(self, start: float, end: float) -> "Timeline":
        """The stretch from `start` to `end`, moved to time 0. Time past the last segment is N."""
        padded = [*self, Segment(self.duration, max(end, self.duration), NO_CHORD)]
        return Timeline(
            replace(segment, start=max(segment.start, start) - start, end=min(segment.end, end) - start)
            for segment in padded
            if segment.end > start and segment.start < end
        )

    def indices_at(self, times: np.ndarray) -> np.ndarray:
        """The index of the segment that holds each time; `len(self)` for times past the end."""
        return np.searchsorted([segment.end for segment in self], times, side="right")


def _append(segments: list[Segment], segment: Segment) -> None:
    if not segments or segments[-1].chord != segment.chord:
        segments.append(segment)
        return
    last = segments[-1]
    score = None
    if last.score is not None and segment.score is not None:
        score = (last.score * last.duration + segment.score * segment.duration) / (segment.end - last.start)
    segments[-1] = Segment(last.start, segment.end, last.chord, score)

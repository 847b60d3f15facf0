"""Chords in time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chordzoo.errors import InputError
from chordzoo.harmony.chord import NO_CHORD, Chord
from chordzoo.harmony.key import Key
from chordzoo.harmony.numeral import NO_KEY, NO_NUMERAL, Numeral

_OPTIONAL = ("score", "key", "roman", "bar", "beat")


@dataclass(frozen=True)
class Segment:
    """One chord for a stretch of time.

    Attributes:
        start: In seconds, or in quarter notes for sheet music.
        end: In the same unit.
        chord: The chord, which may be N or X.
        score: The model's confidence, from 0 to 1. A printed chord symbol has 1.
        key: From a model for notes, as mir_eval spells it: "Eb major", or "X" where there is none.
        roman: From a model for notes, the numeral as RomanText writes it, or "NC" where there is no chord.
        bar: For sheet music, the printed number of the bar in which the segment starts.
        beat: Its beat in that bar, from 1.
    """

    start: float
    end: float
    chord: Chord
    score: float | None = None
    key: str | None = None
    roman: str | None = None
    bar: int | None = None
    beat: float | None = None

    @staticmethod
    def of_numeral(start: float, end: float, numeral: Numeral, score: float | None = None) -> "Segment":
        """A segment with the chord, the key and the figure of a numeral."""
        return Segment(start, end, numeral.chord, score, str(numeral.key.conventional), str(numeral))

    @property
    def named_key(self) -> Key | None:
        """`key` as a `Key`, or None if there is none."""
        return None if self.key in (None, NO_KEY) else Key.parse(str(self.key))

    @property
    def numeral(self) -> Numeral | None:
        """`roman` as a `Numeral` in the segment's key, or None if there is none."""
        key = self.named_key
        return None if key is None or self.roman in (None, NO_NUMERAL) else Numeral.parse(str(self.roman), key)

    def with_chord(self, chord: Chord) -> "Segment":
        """The same segment with another `chord`, and with that chord's numeral if it had one."""
        if chord == self.chord or (numeral := self.numeral) is None:
            return replace(self, chord=chord)
        if chord.root is None:
            return replace(self, chord=chord, roman=NO_NUMERAL)
        return replace(self, chord=chord, roman=str(Numeral.of_chord(chord, numeral.key, numeral.target)))

    def transpose(self, semitones: int) -> "Segment":
        """The chord and the key, moved up by `semitones`. The numeral stays."""
        key = self.named_key
        return replace(
            self, chord=self.chord.transpose(semitones), key=str(key.transpose(semitones)) if key else self.key
        )

    @property
    def duration(self) -> float:
        """In the unit of `start` and `end`."""
        return self.end - self.start

    @staticmethod
    def from_dict(row: Mapping[str, Any]) -> "Segment":
        """From a `row` of the pipeline's output. It needs "start", "end" and "chord"."""
        optional = {name: row.get(name) for name in _OPTIONAL}
        return Segment(float(row["start"]), float(row["end"]), Chord.parse(row["chord"]), **optional)

    def to_dict(self) -> dict[str, Any]:
        """As the pipeline gives it: the chord in Harte syntax, and only the fields that are set."""
        row = {"start": self.start, "end": self.end, "chord": str(self.chord)}
        return row | {name: value for name in _OPTIONAL if (value := getattr(self, name)) is not None}


class Timeline:
    """Segments in order from time 0, with no gap and no two equal neighbours.

    Gaps in what it is given become N, an overlap goes to the earlier segment, and equal neighbours are joined.

    Args:
        segments: In order of their starts, all in one unit of time.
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
        """As the pipeline gives it."""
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
        """The end of the last segment, or 0 if there is none."""
        return self.segments[-1].end if self.segments else 0.0

    def map(self, change: Callable[[Chord], Chord]) -> "Timeline":
        """The same times, with each chord replaced by what `change` makes of it. Numerals follow their chords."""
        return Timeline(segment.with_chord(change(segment.chord)) for segment in self)

    def transpose(self, semitones: int) -> "Timeline":
        """Every chord and key, moved up by `semitones`."""
        return Timeline(segment.transpose(semitones) for segment in self)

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
    if not segments or any(getattr(segments[-1], name) != getattr(segment, name) for name in ("chord", "key", "roman")):
        segments.append(segment)
        return
    last = segments[-1]
    score = None
    if last.score is not None and segment.score is not None:
        score = (last.score * last.duration + segment.score * segment.duration) / (segment.end - last.start)
    segments[-1] = replace(last, end=segment.end, score=score)

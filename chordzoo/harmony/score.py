"""Music as notes. Times are quarter notes from the start, pickup included."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chordzoo.harmony.chord import Chord
from chordzoo.harmony.timeline import Segment

UNSPELLED = -1000
"""The place of a note whose spelling is not known."""

NOTE = np.dtype([("start", "f8"), ("end", "f8"), ("pitch", "i2"), ("place", "i2")])
"""`pitch` is the sounding MIDI pitch, and `place` its spelling on the line of fifths."""

QUARTERS_PER_SECOND = 2.0
"""The pace that is assumed for music that follows no known beat."""

EPSILON = 1e-4

NOT_CHOSEN = "not chosen"
"""Why a part is left out when the user asked for others."""


class Bar(NamedTuple):
    """`lead` is what the bar lacks at its beginning: a pickup does, and so does the second half of a divided bar."""

    start: float
    number: int
    numerator: int = 4
    denominator: int = 4
    lead: float = 0.0

    @property
    def full_length(self) -> float:
        return 4 * self.numerator / self.denominator

    @property
    def beat_length(self) -> float:
        is_compound = self.numerator > 3 and self.numerator % 3 == 0
        return (12 if is_compound else 4) / self.denominator

    def beat_at(self, time: float) -> float:
        return 1 + (time - self.start + self.lead) / self.beat_length


class Part(NamedTuple):
    """A part of a score, or an instrument of a MIDI file.

    Attributes:
        number: Its place in the file, from 1.
        name: Its name in the file, or else its track and channel.
        notes: How many notes it has.
        left_out: Why it is not heard, such as "drums". Empty if it is heard.
        remark: What was guessed about it, such as that some of its notes are keyswitches. Empty if nothing was.
    """

    number: int
    name: str
    notes: int
    left_out: str = ""
    remark: str = ""


class Symbol(NamedTuple):
    """A chord symbol that is printed in a score, at sounding pitch. X leaves the harmony open from there on."""

    start: float
    chord: Chord


@dataclass(frozen=True, eq=False)
class Score:
    """Notes in time, as every reader gives them and every model for notes takes them.

    Attributes:
        notes: A structured array of `start` and `end` in quarter notes, MIDI `pitch`, and `place` on the line of
            fifths (C is 0 and G is 1), in order of their starts.
        length: In quarter notes.
        bars: Empty where the metre is unknown.
        clock: Pairs of (quarter notes, seconds) as two arrays, for music that is timed in seconds.
        parts: The file's parts, heard or not.
        symbols: Its printed chord symbols, in order.
        signature: The sharps of its printed key signature, negative for flats. None if it has none, or several.
        name: The file's, for messages.
    """

    notes: np.ndarray
    length: float
    bars: tuple[Bar, ...] = ()
    clock: tuple[np.ndarray, np.ndarray] | None = None
    parts: tuple[Part, ...] = ()
    symbols: tuple[Symbol, ...] = ()
    signature: int | None = None
    name: str = "the input"

    @staticmethod
    def of(
        notes: Iterable[tuple[float, float, int, int]] | np.ndarray,
        length: float = 0.0,
        bars: Iterable[Bar] = (),
        clock: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> "Score":
        """Puts the notes in order, drops those without length, and lasts at least as long as they do."""
        table = notes if isinstance(notes, np.ndarray) else np.array(list(notes), NOTE)
        table = np.sort(table[table["end"] > table["start"]], order=["start", "pitch"])
        return Score(table, round(float(table["end"].max(initial=length)), 6), tuple(bars), clock)

    def public_time(self, quarters: float) -> float:
        """A time in the unit of results: seconds if there is a `clock`, and else quarter notes."""
        return round(float(quarters if self.clock is None else np.interp(quarters, *self.clock)), 6)

    def quarters_at(self, public_time: float) -> float:
        """The inverse of `public_time`."""
        return public_time if self.clock is None else float(np.interp(public_time, *self.clock[::-1]))

    @cached_property
    def bar_starts(self) -> list[float]:
        """In quarter notes."""
        return [bar.start for bar in self.bars]

    def bar_index(self, time: float) -> int:
        """The place in `bars` of the bar that holds a time in quarter notes."""
        return max(0, bisect_right(self.bar_starts, time + EPSILON) - 1)

    def with_bar_and_beat(self, segment: Segment) -> Segment:
        """Music that is timed in seconds gets neither."""
        if self.clock is not None or not self.bars:
            return segment
        bar = self.bars[self.bar_index(segment.start)]
        return replace(segment, bar=bar.number, beat=round(bar.beat_at(segment.start), 3))

    def transpose(self, semitones: int, fifths: int) -> "Score":
        """Move the pitches by `semitones`, and their spellings by `fifths`. A major second is 2 and 2."""
        notes = self.notes.copy()
        notes["pitch"] += semitones
        notes["place"][notes["place"] != UNSPELLED] += fifths
        symbols = tuple(Symbol(start, chord.transpose(semitones)) for start, chord in self.symbols)
        signature = None if self.signature is None else self.signature + fifths
        return replace(self, notes=notes, symbols=symbols, signature=signature)


def lay_out_bars(written: Iterable[tuple[float, int | None, int, int]]) -> list[Bar]:
    """From each bar's (length, number, numerator, denominator). A bar without a number shares the one before."""
    bars: list[Bar] = []
    time = before = 0.0
    rows = list(written)
    for length, number, numerator, denominator in rows:
        bar = Bar(
            round(time, 6), (bars[-1].number if bars else 0) if number is None else number, numerator, denominator
        )
        missing = bar.full_length - length
        completes = abs(missing - before) < EPSILON and not bars[-1].lead if bars else len(rows) > 1
        bars.append(bar._replace(lead=round(missing, 6)) if missing > EPSILON and completes else bar)
        time, before = time + length, length
    return bars


def regular_bars(length: float, metres: Iterable[tuple[float, int, int]] = ()) -> list[Bar]:
    """Bars from 1 on, for time signatures given as (start, numerator, denominator). Before the first, 4/4."""
    changes = sorted({start: rest for start, *rest in [(0.0, 4, 4), *metres] if start < length}.items())
    bars: list[Bar] = []
    for (start, (numerator, denominator)), (end, _) in zip(changes, [*changes[1:], (length, [])], strict=False):
        starts = np.arange(start, end - EPSILON, 4 * numerator / denominator).tolist()
        bars += [Bar(time, number, numerator, denominator) for number, time in enumerate(starts, len(bars) + 1)]
    return bars

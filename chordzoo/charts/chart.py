"""A song in bars, keys and sections, as a plain value. Times are seconds, or quarter notes for a score."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from chordzoo.errors import InputError
from chordzoo.harmony import Chord, Segment
from chordzoo.harmony.key import Key, longest_key

HIGHEST_CAPO = 11
NOTATIONS = ("letters", "roman", "nashville")

SURE = 0.6
"""A chord whose `score` is lower than this is doubtful."""

FREE = "free"
"""The label of a passage that has no steady pulse, and so no bars."""


class Metre(NamedTuple):
    """A time signature. In 6/8, 9/8 and 12/8 a beat is a dotted note, so they have two, three and four beats."""

    numerator: int
    denominator: int

    @staticmethod
    def parse(name: str) -> "Metre":
        """Read a time signature such as "3/4"."""
        above, _, below = name.strip().partition("/")
        if not (above.isdecimal() and below.isdecimal() and int(above) and int(below)):
            raise InputError(f"{name!r} is not a metre, such as 4/4, 3/4 or 6/8")
        return Metre(int(above), int(below))

    @property
    def is_compound(self) -> bool:
        """Whether a beat is three of the notes that the signature counts."""
        return self.numerator > 3 and self.numerator % 3 == 0

    @property
    def beats(self) -> int:
        """The beats in a full bar."""
        return self.numerator // 3 if self.is_compound else self.numerator

    @property
    def beat_length(self) -> float:
        """In quarter notes."""
        return (12 if self.is_compound else 4) / self.denominator

    def __str__(self) -> str:
        return f"{self.numerator}/{self.denominator}"


@dataclass(frozen=True)
class BarChord:
    """A chord in a bar. It holds until the next one, or until the bar ends.

    Attributes:
        beat: Where in the bar it starts, from 1. 2.5 is halfway between the second beat and the third.
        start: The time of that place.
        chord: The chord.
        score: The model's confidence, from 0 to 1, or None if it gives none.
        alternatives: The runners-up with their probabilities, the likeliest first.
        roman: The numeral that a model for notes gave it.
    """

    beat: float
    start: float
    chord: Chord
    score: float | None = None
    alternatives: tuple[tuple[Chord, float], ...] = ()
    roman: str | None = None

    @property
    def is_doubtful(self) -> bool:
        """Whether a player should check it by ear."""
        return self.score is not None and self.score < SURE


@dataclass(frozen=True)
class ChartBar:
    """A bar. Its first chord starts with it, even if that chord is held from the bar before.

    Attributes:
        number: From 1, with 0 for a pickup. A score keeps its own numbers.
        start: Its time.
        end: The next bar's time.
        metre: A stray short bar has a metre of its own, such as 2/4.
        beats: The time of each beat. A pickup lacks the first ones, and a last bar may lack the last ones.
        first_beat: Where in a full bar it starts: 1, but for a pickup.
        chords: At least one, in order.
        key: The key of its passage, or None if the song has no chords.
    """

    number: int
    start: float
    end: float
    metre: Metre
    beats: tuple[float, ...]
    first_beat: float = 1
    chords: tuple[BarChord, ...] = ()
    key: Key | None = None

    @property
    def positions(self) -> range:
        """The number of each of `beats` in the bar, from 1."""
        return range(int(self.first_beat), int(self.first_beat) + len(self.beats))


class Line(NamedTuple):
    """A printed line: `length` bars from the index `first` in `Chart.bars`, which are played `times` times running."""

    first: int
    length: int
    times: int = 1

    @property
    def stop(self) -> int:
        """The index of the bar after the last repeat."""
        return self.first + self.length * self.times


@dataclass(frozen=True)
class Section:
    """One stretch of the song, such as the second chorus.

    Attributes:
        label: "A", "B" and so on, the same for stretches that are much alike. A passage without a pulse is "free".
        start: Its time.
        end: The next section's time.
        lines: Its bars, folded. A free passage has none: its chords are the chart's segments between its times.
        same_as: The index of an earlier section that has exactly these bars, so that this one need not be printed.
    """

    label: str
    start: float
    end: float
    lines: tuple[Line, ...] = ()
    same_as: int | None = None


class KeySpan(NamedTuple):
    """A passage in one key."""

    start: float
    end: float
    key: Key


@dataclass(frozen=True)
class Chart:
    """A song as a band reads it. `str(chart)` is the text that `chordzoo chart` prints.

    Times are seconds for audio and MIDI, and quarter notes for a score.

    Attributes:
        segments: The chords from 0 to the end, without gaps. They change where the bars' chords do.
        bars: Empty if the music has no steady pulse.
        sections: In order. Together they hold every bar once.
        keys: The passages in one key, from 0 to the end. Empty if the song has no chords.
        tempo: The usual number of beats in a minute. None without a pulse, and for a score.
        unit: "seconds" or "quarters".
        title: The file's name.
        model: The model that named the chords.
        transposed: How many semitones the chords and keys lie above the recording's.
        capo: Printed charts show the shapes for a capo on this fret. The chords here are those that sound.
        notation: How printed charts write a chord: "letters", "roman" or "nashville".
    """

    segments: tuple[Segment, ...]
    bars: tuple[ChartBar, ...] = ()
    sections: tuple[Section, ...] = ()
    keys: tuple[KeySpan, ...] = ()
    tempo: float | None = None
    unit: str = "seconds"
    title: str = ""
    model: str = ""
    transposed: int = 0
    capo: int = 0
    notation: str = "letters"

    def __post_init__(self) -> None:
        check_presentation(self.capo, self.notation)

    @property
    def duration(self) -> float:
        """The end of the last segment."""
        return self.segments[-1].end if self.segments else 0.0

    @property
    def key(self) -> Key | None:
        """The key that holds for longest. `str(chart.key)` is as mir_eval spells it."""
        return longest_key((key, end - start) for start, end, key in self.keys)

    @property
    def metre(self) -> Metre | None:
        """The metre of most bars."""
        return Counter(bar.metre for bar in self.bars).most_common(1)[0][0] if self.bars else None

    def transpose(self, semitones: int) -> "Chart":
        """The same chart with every chord and key moved up by `semitones`."""

        def moved(part: BarChord) -> BarChord:
            others = tuple((chord.transpose(semitones), score) for chord, score in part.alternatives)
            return replace(part, chord=part.chord.transpose(semitones), alternatives=others)

        bars = (
            replace(bar, chords=tuple(map(moved, bar.chords)), key=bar.key and bar.key.transpose(semitones))
            for bar in self.bars
        )
        return replace(
            self,
            segments=tuple(segment.transpose(semitones) for segment in self.segments),
            bars=tuple(bars),
            keys=tuple(span._replace(key=span.key.transpose(semitones)) for span in self.keys),
            transposed=self.transposed + semitones,
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` writes. Chords are in Harte syntax, and keys as mir_eval spells them."""
        return {
            **{name: getattr(self, name) for name in _PLAIN_FIELDS},
            "duration": self.duration,
            "key": self.key and str(self.key),
            "metre": self.metre and str(self.metre),
            "keys": [{"start": start, "end": end, "key": str(key)} for start, end, key in self.keys],
            "beats": [
                {"time": time, "position": position}
                for bar in self.bars
                for time, position in zip(bar.beats, bar.positions, strict=True)
            ],
            "bars": list(map(_bar_to_dict, self.bars)),
            "sections": [
                vars(section) | {"lines": [line._asdict() for line in section.lines]} for section in self.sections
            ],
            "segments": [segment.to_dict() for segment in self.segments],
        }

    @staticmethod
    def from_dict(saved: Mapping[str, Any]) -> "Chart":
        """Read what `to_dict` gave."""
        return Chart(
            tuple(map(Segment.from_dict, saved["segments"])),
            tuple(map(_bar_from_dict, saved["bars"])),
            tuple(
                Section(**row | {"lines": tuple(Line(**line) for line in row["lines"])}) for row in saved["sections"]
            ),
            tuple(KeySpan(row["start"], row["end"], Key.parse(row["key"])) for row in saved["keys"]),
            **{name: saved[name] for name in _PLAIN_FIELDS},
        )


_PLAIN_FIELDS = ("title", "model", "unit", "transposed", "capo", "notation", "tempo")


def check_presentation(capo: int, notation: str) -> None:
    if not 0 <= capo <= HIGHEST_CAPO:
        raise InputError(f"a capo goes on a fret from 0 to {HIGHEST_CAPO}, not {capo}")
    if notation not in NOTATIONS:
        raise InputError(f"there is no notation {notation!r}; choose from {', '.join(NOTATIONS)}")


def _bar_to_dict(bar: ChartBar) -> dict[str, Any]:
    chords = [
        vars(part)
        | {
            "chord": str(part.chord),
            "alternatives": [{"chord": str(chord), "score": score} for chord, score in part.alternatives],
        }
        for part in bar.chords
    ]
    return vars(bar) | {
        "metre": str(bar.metre),
        "beats": list(bar.beats),
        "chords": chords,
        "key": bar.key and str(bar.key),
    }


def _bar_from_dict(row: Mapping[str, Any]) -> ChartBar:
    chords = (
        BarChord(
            part["beat"],
            part["start"],
            Chord.parse(part["chord"]),
            part["score"],
            tuple((Chord.parse(other["chord"]), other["score"]) for other in part["alternatives"]),
            part["roman"],
        )
        for part in row["chords"]
    )
    metre, key = Metre.parse(row["metre"]), row["key"] and Key.parse(row["key"])
    return ChartBar(
        row["number"], row["start"], row["end"], metre, tuple(row["beats"]), row["first_beat"], tuple(chords), key
    )

"""Keys. A spelled note is its place on the line of fifths: F is -1, C 0, F# 6."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from chordzoo.errors import InputError
from chordzoo.harmony.chord import Chord

_FIFTHS = "FCGDAEB"
LETTER_PLACES = {letter: place for place, letter in enumerate(_FIFTHS, -1)}
_KEY = re.compile(r"([A-Ga-g])([b#]?)[ :_-]*(?:((?i:minor|min)|m)|(?i:major|maj)|M)?")


def note_name(place: int) -> str:
    sharps, letter = divmod(place + 1, 7)
    return _FIFTHS[letter] + "#" * sharps + "b" * -sharps


def place_from(pitch_class: int, lowest: int) -> int:
    """The one spelling of a pitch class among the twelve places from `lowest` on."""
    return lowest + (7 * pitch_class - lowest) % 12


@dataclass(frozen=True)
class Key:
    """A major or minor key. `str(key)` is as mir_eval spells it: "Eb major", "F# minor".

    Attributes:
        place: The tonic's place on the line of fifths: F is -1, C 0, G 1, F# 6 and Gb -6.
        minor: Whether the key is minor.
    """

    place: int
    minor: bool = False

    @staticmethod
    def parse(name: str) -> "Key":
        """Read a name such as "Eb", "F#m" or "A minor". A letter alone is major, whatever its case."""
        match = _KEY.fullmatch(name.strip().replace("♭", "b").replace("♯", "#"))
        if match is None:
            raise InputError(f"{name!r} is not a key, such as Eb, F#m or 'A minor'")
        key = Key(LETTER_PLACES[match[1].upper()] + {"": 0, "#": 7, "b": -7}[match[2]], bool(match[3]))
        return key if abs(key.sharps) <= 7 else Key.on(key.tonic, key.minor)

    @staticmethod
    def on(tonic: int, minor: bool) -> "Key":
        """The key on a pitch class (C is 0), with the fewest accidentals; with six, F# major and Eb minor."""
        return Key(place_from(tonic, -3 if minor else -5), minor)

    @property
    def conventional(self) -> "Key":
        """Respelled if it has more than seven accidentals, or is Cb major, which mir_eval does not know."""
        return self if abs(self.sharps) <= 7 and self.place > -7 else Key.on(self.tonic, self.minor)

    @property
    def tonic(self) -> int:
        """The tonic's pitch class, with C as 0."""
        return 7 * self.place % 12

    @property
    def sharps(self) -> int:
        """The number of sharps in the signature; negative for flats."""
        return self.place - 3 if self.minor else self.place

    def transpose(self, semitones: int) -> "Key":
        """The key that is `semitones` higher, with the fewest accidentals."""
        return Key.on(self.tonic + semitones, self.minor) if semitones % 12 else self

    def __str__(self) -> str:
        return f"{note_name(self.place)} {'minor' if self.minor else 'major'}"


def longest_key(passages: Iterable[tuple[Key | None, float]]) -> Key | None:
    """Of (key, duration) pairs, the key that holds for longest in all. The earlier one wins a tie."""
    times: dict[Key, float] = {}
    for key, duration in passages:
        if key is not None:
            times[key] = times.get(key, 0) + duration
    return max(times, key=lambda key: round(times[key], 6), default=None)


def triad_of(chord: Chord) -> str:
    if 3 not in chord.tones or 4 in chord.tones:
        return "maj"
    return "dim" if 6 in chord.tones and 7 not in chord.tones else "min"

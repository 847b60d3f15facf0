"""Keys. A spelled note is its place on the line of fifths: F is -1, C 0, F# 6."""

import re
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
    """`str(key)` is as mir_eval spells it: "Eb major", "F# minor"."""

    place: int
    minor: bool = False

    @staticmethod
    def parse(name: str) -> "Key":
        match = _KEY.fullmatch(name.strip().replace("♭", "b").replace("♯", "#"))
        if match is None:
            raise InputError(f"{name!r} is not a key, such as Eb, F#m or 'A minor'")
        key = Key(LETTER_PLACES[match[1].upper()] + {"": 0, "#": 7, "b": -7}[match[2]], bool(match[3]))
        return key if abs(key.sharps) <= 7 else Key.on(key.tonic, key.minor)

    @staticmethod
    def on(tonic: int, minor: bool) -> "Key":
        """With the fewest accidentals; where there are six, F# major and Eb minor."""
        return Key(place_from(tonic, -3 if minor else -5), minor)

    @property
    def conventional(self) -> "Key":
        """Respelled if it has more than seven accidentals, or is Cb major, which mir_eval does not know."""
        return self if abs(self.sharps) <= 7 and self.place > -7 else Key.on(self.tonic, self.minor)

    @property
    def tonic(self) -> int:
        return 7 * self.place % 12

    @property
    def sharps(self) -> int:
        """In the signature; negative for flats."""
        return self.place - 3 * self.minor

    def transpose(self, semitones: int) -> "Key":
        return Key.on(self.tonic + semitones, self.minor) if semitones % 12 else self

    def __str__(self) -> str:
        return f"{note_name(self.place)} {'minor' if self.minor else 'major'}"


def triad_of(chord: Chord) -> str:
    if 3 not in chord.tones or 4 in chord.tones:
        return "maj"
    return "dim" if 6 in chord.tones and 7 not in chord.tones else "min"

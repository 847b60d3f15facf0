"""Keys, and a song's key from its chords. A spelled note is its place on the line of fifths: F is -1, C 0, F# 6."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from chordzoo.errors import InputError
from chordzoo.harmony.chord import Chord

if TYPE_CHECKING:
    from chordzoo.harmony.timeline import Segment

_FIFTHS = "FCGDAEB"
LETTER_PLACES = {letter: place for place, letter in enumerate(_FIFTHS, -1)}
_KEY = re.compile(r"([A-Ga-g])([b#]?)[ :_-]*(?:((?i:minor|min)|m)|(?i:major|maj)|M)?")

# How much each triad, by its distance from the tonic, speaks for a major key and for a minor one.
_EVIDENCE = {
    False: {
        "maj": {0: 3.0, 2: 0.5, 3: 0.3, 4: 0.3, 5: 2.0, 7: 2.3, 8: 0.2, 9: 0.3, 10: 0.8},
        "min": {2: 1.6, 4: 1.3, 5: 0.5, 7: 0.3, 9: 1.7},
        "dim": {11: 1.0},
    },
    True: {
        "maj": {1: 0.4, 3: 1.6, 5: 0.9, 7: 1.8, 8: 1.9, 10: 1.9},
        "min": {0: 3.1, 2: 0.4, 5: 1.9, 7: 1.5},
        "dim": {2: 1.3, 11: 1.0},
    },
}
_OPENING_OR_CLOSING_ON_THE_TONIC = 0.15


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


def estimate_key(segments: Iterable["Segment"]) -> Key | None:
    """One key for the whole song, or None if it has no chords."""
    heard = [(part.chord.root, triad_of(part.chord), part.duration) for part in segments if part.chord.root is not None]
    total = sum(duration for *_, duration in heard)
    if not total:
        return None

    def fit(key: Key) -> float:
        evidence, tonic_triad = _EVIDENCE[key.minor], (key.tonic, "min" if key.minor else "maj")
        mean = sum(evidence[triad].get((root - key.tonic) % 12, 0) * time for root, triad, time in heard) / total
        return mean + _OPENING_OR_CLOSING_ON_THE_TONIC * [heard[0][:2], heard[-1][:2]].count(tonic_triad)

    return max((Key.on(tonic, minor) for minor in (False, True) for tonic in range(12)), key=fit)

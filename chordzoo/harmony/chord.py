"""The chord type and its parser."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from chordzoo.errors import InputError
from chordzoo.harmony.lead_sheet import to_harte

ROOT_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")

# Semitones above the root. Ninths and up lie above the octave, so that add9 and sus2 stay apart.
QUALITIES: dict[str, frozenset[int]] = {
    name: frozenset(tones)
    for name, tones in {
        "maj": (0, 4, 7),
        "min": (0, 3, 7),
        "7": (0, 4, 7, 10),
        "maj7": (0, 4, 7, 11),
        "min7": (0, 3, 7, 10),
        "sus4": (0, 5, 7),
        "sus2": (0, 2, 7),
        "dim": (0, 3, 6),
        "aug": (0, 4, 8),
        "maj6": (0, 4, 7, 9),
        "min6": (0, 3, 7, 9),
        "hdim7": (0, 3, 6, 10),
        "dim7": (0, 3, 6, 9),
        "minmaj7": (0, 3, 7, 11),
        "9": (0, 4, 7, 10, 14),
        "maj9": (0, 4, 7, 11, 14),
        "min9": (0, 3, 7, 10, 14),
        "11": (0, 4, 7, 10, 14, 17),
        "min11": (0, 3, 7, 10, 14, 17),
        "13": (0, 4, 7, 10, 14, 17, 21),
        "maj13": (0, 4, 7, 11, 14, 17, 21),
        "min13": (0, 3, 7, 10, 14, 17, 21),
        "5": (0, 7),
        "1": (0,),
    }.items()
}

_LETTERS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_DEGREE_SEMITONES = (0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21)
_DEGREE_NAMES = (
    *("1", "b2", "2", "b3", "3", "4", "b5", "5", "b6", "6", "b7", "7"),
    *("8", "b9", "9", "#9", "10", "11", "#11", "12", "b13", "13", "#13", "##13"),
)
_NOTE = r"[A-G](?:b*|#*)"
_DEGREE = r"(?:b*|#*)(?:1[0-3]|[1-9])"
_HARTE = re.compile(
    rf"(?P<root>{_NOTE})"
    rf"(?::(?=[^/])(?P<quality>{'|'.join(QUALITIES)})?(?:\((?P<edits>\*?{_DEGREE}(?:,\*?{_DEGREE})*)\))?)?"
    rf"(?:/(?:(?P<bass>{_DEGREE})|(?P<bass_note>{_NOTE})))?"
)


@dataclass(frozen=True)
class Chord:
    """A chord, whatever its spelling. `str(chord)` is Harte syntax that mir_eval accepts.

    Attributes:
        root: Pitch class, with C as 0. None for no chord (N) and for an unknown one (X).
        tones: Semitones above the root. Ninths and beyond lie above the octave, so a ninth is 14.
        bass: Semitones from the root up to the bass, 0 to 11.
        unknown: True for X alone.
    """

    root: int | None
    tones: frozenset[int] = frozenset()
    bass: int = 0
    unknown: bool = False

    @staticmethod
    def parse(label: str) -> "Chord":
        """Read a chord's name.

        Args:
            label: Harte syntax ("Bb:min7/b3"), a lead-sheet symbol ("Bbm7/Db"), "N" for no chord, or "X".

        Raises:
            InputError: The label is not a chord.
        """
        return _parse(label)

    @staticmethod
    def from_pitches(pitches: Iterable[int]) -> "Chord":
        """Name the chord that notes spell: N if there are none, and X if they spell no common chord.

        Args:
            pitches: MIDI numbers in any order, with middle C as 60. The lowest is the bass.
        """
        ordered = sorted(pitches)
        if not ordered:
            return NO_CHORD
        classes = list(dict.fromkeys(pitch % 12 for pitch in ordered))
        for roots in (classes[:1], classes[1:]):
            for tones in QUALITIES.values():
                for root in roots:
                    if len(tones) > 2 and {(root + tone) % 12 for tone in tones} == set(classes):
                        return Chord(root, tones, (classes[0] - root) % 12)
        return UNKNOWN_CHORD

    @property
    def core(self) -> frozenset[int]:
        """The tones within the octave, with the bass: the set by which mir_eval compares chords."""
        if self.root is None:
            return frozenset()
        return frozenset(tone for tone in self.tones if tone < 12) | {self.bass}

    @property
    def bass_pitch_class(self) -> int | None:
        """The bass from 0 to 11, with C as 0. None for N and X."""
        return None if self.root is None else (self.root + self.bass) % 12

    def transpose(self, semitones: int) -> "Chord":
        """The chord so many semitones higher, or lower if `semitones` is negative. N and X stay as they are."""
        return self if self.root is None else replace(self, root=(self.root + semitones) % 12)

    def __str__(self) -> str:
        if self.root is None:
            return "X" if self.unknown else "N"
        slash = f"/{_DEGREE_NAMES[self.bass]}" if self.bass else ""
        return f"{ROOT_NAMES[self.root]}:{_quality_name(self.tones)}{slash}"

    def __repr__(self) -> str:
        return f"Chord.parse({str(self)!r})"


NO_CHORD = Chord(None)
UNKNOWN_CHORD = Chord(None, unknown=True)


def _accidentals(text: str) -> int:
    return text.count("#") - text.count("b")


def _pitch_class(note: str) -> int:
    return (_LETTERS[note[0]] + _accidentals(note)) % 12


def _semitones(degree: str) -> int:
    semitones = _DEGREE_SEMITONES[int(degree.lstrip("*b#")) - 1] + _accidentals(degree)
    return semitones % 12 + (12 if semitones >= 12 else 0)


@lru_cache(maxsize=8192)
def _parse(label: str) -> Chord:
    match = _HARTE.fullmatch(label)
    if match is None:
        harte = to_harte(label)
        if harte in ("N", "X"):
            return NO_CHORD if harte == "N" else UNKNOWN_CHORD
        match = _HARTE.fullmatch(harte)
    if match is None:
        raise InputError(f"{label!r} is not a chord")
    edits = match["edits"].split(",") if match["edits"] else []
    tones = QUALITIES[match["quality"] or ("1" if edits else "maj")]
    tones |= {_semitones(edit) for edit in edits if edit[0] != "*"}
    tones -= {_semitones(edit) for edit in edits if edit[0] == "*"}
    root = _pitch_class(match["root"])
    bass = _pitch_class(match["bass_note"]) - root if match["bass_note"] else _semitones(match["bass"] or "1")
    return Chord(root, tones, bass % 12)


@lru_cache(maxsize=1024)
def _quality_name(tones: frozenset[int]) -> str:
    """The shorthand that needs the fewest edits, an omission counting as two."""
    name = min(QUALITIES, key=lambda name: len(tones - QUALITIES[name]) + 2 * len(QUALITIES[name] - tones))
    edits = [_DEGREE_NAMES[tone] for tone in sorted(tones - QUALITIES[name])]
    edits += [f"*{_DEGREE_NAMES[tone]}" for tone in sorted(QUALITIES[name] - tones)]
    return f"{name}({','.join(edits)})" if edits else name

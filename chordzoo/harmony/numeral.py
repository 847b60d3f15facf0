"""Roman numerals, written and read as RomanText has them. Intervals are places on the line of fifths: V is 1."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from chordzoo.errors import InputError
from chordzoo.harmony.chord import QUALITIES, Chord
from chordzoo.harmony.key import Key, place_from
from chordzoo.harmony.vocabulary import Vocabulary

NO_NUMERAL, NO_KEY = "NC", "X"
"""What RomanText writes where no chord sounds, and what mir_eval writes where there is no key."""

# Each quality's tones above its root, in the order in which inversions put them in the bass. The order of the
# qualities fixes the ids in saved models: never change it.
TONES = {
    "maj": (0, 4, 1),
    "min": (0, -3, 1),
    "aug": (0, 4, 8),
    "dim": (0, -3, -6),
    "maj7": (0, 4, 1, 5),
    "min7": (0, -3, 1, -2),
    "7": (0, 4, 1, -2),
    "dim7": (0, -3, -6, -9),
    "hdim7": (0, -3, -6, -2),
    "sus2": (0,),
    "sus4": (0,),
    "It": (0, -10, -6),
    "Ger": (0, -10, -6, -9),
    "Fr": (0, 4, -6, -2),
}
AUGMENTED_SIXTHS = {"It": 6, "Ger": 6, "Fr": 2}
"""Their roots. A chord symbol names each from the flat sixth degree instead, as a dominant seventh."""

FLAT_SIXTH = -4
MAJOR_SCALE, MINOR_SCALE = (0, 2, 4, -1, 1, 3, 5), (0, 2, -3, -1, 1, -4, -2)

_DEGREES = ("I", "II", "III", "IV", "V", "VI", "VII")
_LOWER_CASE = ("min", "dim", "min7", "dim7", "hdim7")
_MINOR_THIRDS = {False: (2, 4, 9, 11), True: (0, 2, 5, 7)}  # Semitones above the tonic, in major and in minor.
_MARKS = {"aug": "+", "dim": "o", "dim7": "o", "hdim7": "ø", "maj7": "M"}
_TRIAD_FIGURES, _SEVENTH_FIGURES = ("", "6", "64"), ("7", "65", "43", "42")
_TRIAD_INVERSIONS = {"": 0, "3": 0, "5": 0, "53": 0, "4": 0, "54": 0, "6": 1, "63": 1, "64": 2}
_SEVENTH_INVERSIONS = {"65": 1, "653": 1, "43": 2, "643": 2, "2": 3, "42": 3, "642": 3}
_NUMERAL = re.compile(
    r"(?:(?P<named>It|Ger|Fr|Cad|N)\+?|(?P<accidentals>b{0,3}|#{0,3})"
    rf"(?P<degree>{'|'.join(_DEGREES)}|{'|'.join(_DEGREES).lower()})(?P<mark>maj|[oø+dMm])?)"
    r"(?P<figure>(?:[b#]?[0-9]){0,5})(?P<edits>(?:\[[a-z#0-9]+\])*)"
)


@dataclass(frozen=True)
class Numeral:
    """A chord in a key. `str(numeral)` is its figure, such as "V65/V", which music21 reads as the same notes.

    Attributes:
        key: The key in which it is read.
        root: In fifths above the tonic, or above the tonicized note if there is one: 1 for V, and -1 for IV.
        quality: maj, min, aug, dim, maj7, min7, 7, dim7, hdim7, sus2, sus4, It, Ger or Fr.
        inversion: 0 with the root in the bass, 1 with the third, and so on.
        target: What follows the slash, as a key whose place is counted from the tonic.
    """

    key: Key
    root: int
    quality: str
    inversion: int = 0
    target: Key | None = None

    @staticmethod
    def parse(figure: str, key: Key | str) -> "Numeral":
        """Read a `figure` such as "V65/V" in a `key` such as "Eb major".

        Ninths and added or omitted notes are passed over, unless they make a plain sus2 or sus4.
        """
        return _parse(figure, Key.parse(key) if isinstance(key, str) else key)

    @staticmethod
    def of_chord(chord: Chord, key: Key, target: Key | None = None) -> "Numeral":
        """The nearest numeral in `key` to a `chord` that has a root. `target` is what it tonicizes, if anything."""
        if chord.root is None:
            raise InputError(f"{chord} has no numeral")
        quality = quality_of(chord)
        above = (chord.root - key.tonic - (target.tonic if target else 0)) % 12
        if chord.tones <= QUALITIES["5"]:  # A power chord has the third that the key gives it.
            quality = "min" if above in _MINOR_THIRDS[(target or key).minor] else "maj"
        # Diminished chords lead upwards, so they stand on sharpened degrees.
        lowest = (-3 if (target or key).minor else -1) if "dim" in quality else -5
        basses = [7 * tone % 12 for tone in TONES[quality]]
        inversion = basses.index(chord.bass) if chord.bass in basses else 0
        return Numeral(key, place_from(above, lowest), quality, inversion, target)

    @property
    def local_key(self) -> Key:
        """The key that is tonicized, or else the key itself."""
        return Key(self.key.place + self.target.place, self.target.minor) if self.target else self.key

    @property
    def chord(self) -> Chord:
        """Its notes. An augmented sixth is named as a seventh chord on the flat sixth degree."""
        root = self.local_key.place + self.root
        named_from = root - AUGMENTED_SIXTHS[self.quality] + FLAT_SIXTH if self.quality in AUGMENTED_SIXTHS else root
        tones = [7 * (root + tone - named_from) % 12 for tone in TONES[self.quality]]
        return Chord(7 * named_from % 12, QUALITIES.get(self.quality, frozenset(tones)), tones[self.inversion])

    def __str__(self) -> str:
        own = _figure(self.root, self.quality, self.inversion, self.local_key.minor)
        return f"{own}/{_degree(self.target.place, self.target.minor, self.key.minor)}" if self.target else own


def quality_of(chord: Chord) -> str:
    """The nearest quality that numerals have."""
    tones = Vocabulary.named("large").reduce(replace(chord, bass=0)).tones
    name = next(name for name, known in QUALITIES.items() if known == tones)
    return name if name in TONES else name[:3]


def step_of(place: int) -> int:
    """The scale step, from 0 for the tonic, whatever its accidental."""
    return 4 * place % 7


def _unaltered(step: int, lower_case: bool, minor: bool) -> int:
    """In minor, the sixth and seventh degrees are raised under minor and diminished chords."""
    return MINOR_SCALE[step] if minor and not (step > 4 and lower_case) else MAJOR_SCALE[step]


def _cautionary(step: int, lower_case: bool, minor: bool, sharps: int) -> int:
    """The one accidental of "#viio" or "bVII" in minor that only repeats what the numeral's case says."""
    sign = 1 if lower_case else -1
    return sign if minor and step > 4 and sharps * sign > 0 else 0


def _accidentals(sharps: int) -> str:
    return "#" * sharps + "b" * -sharps


def _degree(place: int, lower_case: bool, minor: bool) -> str:
    step = step_of(place)
    sharps = (place - _unaltered(step, lower_case, minor)) // 7
    name = _DEGREES[step].lower() if lower_case else _DEGREES[step]
    return _accidentals(sharps + _cautionary(step, lower_case, minor, sharps)) + name


def _sharps_beyond_the_scale(root: int, interval: int, minor: bool) -> int:
    return (root + interval - (MINOR_SCALE if minor else MAJOR_SCALE)[step_of(root + interval)]) // 7


def _figure(root: int, quality: str, inversion: int, minor: bool) -> str:
    figure = (_SEVENTH_FIGURES if len(TONES[quality]) == 4 else _TRIAD_FIGURES)[inversion]
    if quality in AUGMENTED_SIXTHS:
        return quality + (figure or "53")
    degree, mark = _degree(root, quality in _LOWER_CASE, minor), _MARKS.get(quality, "")
    if quality.startswith("sus"):
        added = _accidentals(_sharps_beyond_the_scale(root, 2 if quality == "sus2" else -1, minor))
        return f"{degree}[no3][add{added}{quality[-1]}]"
    # A seventh is the scale's own unless something says otherwise.
    sharps = _sharps_beyond_the_scale(root, TONES[quality][-1], minor)
    if quality == "7" and sharps:
        mark = "d"
    if (quality == "maj7" and sharps) or (quality == "min7" and sharps not in (0, -1)):
        figure += f"[{_accidentals(sharps)}7]"
    return degree + mark + figure


@lru_cache(maxsize=16384)
def _parse(figure: str, key: Key) -> Numeral:
    plain = figure.strip().replace("♭", "b").replace("♯", "#").replace("-", "b").replace("°", "o").replace("/o", "ø")
    matches = [_NUMERAL.fullmatch(part) for part in re.sub(r"(?<=\d)/(?=\d)", "", plain).split("/")]
    target = None
    for position, match in reversed(list(enumerate(matches))):
        parts = match and _read(match, (target or key).minor)
        if not parts:
            raise InputError(f"{figure!r} is not a Roman numeral")
        root, quality, inversion = parts
        if position:
            target = Key(root + (target.place if target else 0), quality in _LOWER_CASE)
    numeral = Numeral(key, root, quality, inversion, None if target == Key(0, key.minor) else target)
    if max(abs(numeral.root), abs(target.place if target else 0)) > 14:
        raise InputError(f"{figure!r} lies too far from its key")
    return numeral


def _read(match: re.Match[str], minor: bool) -> tuple[int, str, int] | None:
    """Root, quality and inversion."""
    digits, named = re.sub("[b#]", "", match["figure"]), match["named"]
    seventh = _SEVENTH_INVERSIONS.get(digits, 0 if digits[:1] in ("7", "9", "1") else None)
    inversion = _TRIAD_INVERSIONS.get(digits, seventh)
    if inversion is None:
        return None
    if named in AUGMENTED_SIXTHS:
        inversion = 1 + (named == "Fr") if digits in ("", "6") else inversion
        return (AUGMENTED_SIXTHS[named], named, inversion) if inversion < len(TONES[named]) else None
    if named == "Cad":
        return 0, "min" if minor else "maj", 2
    if named == "N":
        return -5, "maj" if seventh is None else "maj7", inversion if digits else 1
    mark, step = match["mark"], _DEGREES.index(match["degree"].upper())
    lower_case = mark in ("o", "ø") or (match["degree"].islower() and mark != "+")
    sharps = match["accidentals"].count("#") - match["accidentals"].count("b")
    root = _unaltered(step, lower_case, minor) + 7 * (sharps - _cautionary(step, lower_case, minor, sharps))
    if mark == "+":
        return root, "aug", inversion % 3
    if mark in ("o", "ø"):
        return root, "dim" if seventh is None else "dim7" if mark == "o" else "hdim7", inversion
    if seventh is None:
        suspended = re.fullmatch(r"\[no3\]\[add[b#]*([24])\]", match["edits"])
        if digits in ("4", "54") or (suspended and not inversion):
            return root, f"sus{suspended[1] if suspended else 4}", 0
        return root, "min" if lower_case else "maj", inversion
    if lower_case:
        return root, "min7", inversion
    flattened = mark == "d" or "b7" in match["figure"] or "[b7]" in match["edits"]
    is_major = mark in ("M", "maj") or "[#7]" in match["edits"] or _sharps_beyond_the_scale(root, 5, minor) <= 0
    return root, "maj7" if mark in ("M", "maj") or (is_major and not flattened) else "7", inversion

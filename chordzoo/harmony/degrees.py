"""Chen and Su's classes: 42 keys, 5,040 numerals and 25 chords, and the tables in which their corpora are labelled."""

import re
from functools import cache

from chordzoo.errors import InputError
from chordzoo.harmony.key import Key
from chordzoo.harmony.numeral import AUGMENTED_SIXTHS, MAJOR_SCALE, MINOR_SCALE, TONES, Numeral, step_of

# The orders fix the ids in saved models: never change them.
_PRIMARY = ("1", "2", "3", "4", "5", "6", "7", "-2", "-7")
_SECONDARY = ("1", "2", "3", "4", "5", "6", "7", "+1", "+3", "+4", "-2", "-3", "-6", "-7")
_QUALITIES = {
    **{"M": "maj", "m": "min", "a": "aug", "d": "dim", "M7": "maj7", "m7": "min7"},
    **{"D7": "7", "d7": "dim7", "h7": "hdim7", "a6": "Ger"},
}
_NEAREST = {"It": "Ger", "Fr": "Ger", "sus2": "maj", "sus4": "maj"}
_HARMONIC_MINOR = (*MINOR_SCALE[:6], MAJOR_SCALE[6])
_DEGREE = re.compile(r"([+-]{0,2})([1-7])")

KEYS, NUMERALS = 42, len(_PRIMARY) * len(_SECONDARY) * len(_QUALITIES) * 4
OTHER = 24
"""The class of augmented and diminished chords, after C major, C minor, C# major and so on. It is not scored."""

SHARP_KEY_IDS = tuple(21 * minor + slot for minor in (0, 1) for slot in (0, 1, 3, 4, 6, 9, 10, 12, 13, 15, 16, 18))
"""The 42 are C, C#, Cb, D... in major, then minor. The authors spell every key with sharps, so only these 24 occur."""


def from_table(key: str, degree: str, quality: str, inversion: int, figure: str = "") -> Numeral:
    """Read a row such as ("e-", "5/4", "D7", 1). `figure` tells an Italian sixth from a German one."""
    tonic = Key.parse(key[:1] + key[1:].replace("-", "b").replace("+", "#") + ("m" if key[:1].islower() else ""))
    if quality not in _QUALITIES and quality != "a7":
        raise InputError(f"{quality!r} is not a chord quality")
    own, _, primary = degree.partition("/")
    target = None
    if primary not in ("", "1"):
        place = _place(primary, tonic.minor)
        target = Key(place, place in ((0, -1, 2) if tonic.minor else (2, 3, 4, 5)))
    # The degree of a chord in a tonicized key is counted in major.
    root, name = _place(own, tonic.minor and not target), _QUALITIES.get(quality, "aug")
    if quality == "a6":
        name = "Fr" if root == AUGMENTED_SIXTHS["Fr"] else "It" if figure.startswith("It") else "Ger"
        root = AUGMENTED_SIXTHS[name]
    return Numeral(tonic, root, name, inversion if 0 <= inversion < len(TONES[name]) else 0, target)


def numeral_id(numeral: Numeral) -> int:
    """As in the authors' code, a degree outside the paper's lists counts as the first."""
    primary = _name(numeral.target.place, numeral.key.minor) if numeral.target else "1"
    secondary = _name(numeral.root, numeral.key.minor and not numeral.target)
    index = _position(primary, _PRIMARY) * len(_SECONDARY) + _position(secondary, _SECONDARY)
    quality = list(_QUALITIES.values()).index(_NEAREST.get(numeral.quality, numeral.quality))
    return (index * len(_QUALITIES) + quality) * 4 + numeral.inversion


def numeral_of(index: int, key: Key) -> Numeral:
    rest, inversion = divmod(index, 4)
    rest, quality = divmod(rest, len(_QUALITIES))
    primary, secondary = divmod(rest, len(_SECONDARY))
    tonic = str(key).split()[0]
    degree = f"{_SECONDARY[secondary]}/{_PRIMARY[primary]}"
    return from_table(tonic.lower() if key.minor else tonic, degree, list(_QUALITIES)[quality], inversion)


def triad_id(root: int, quality: str) -> int:
    return OTHER if quality in ("aug", "dim", "dim7", "hdim7") else 2 * root + quality.startswith("min")


@cache
def triad_of(index: int, key: Key) -> int:
    """The class of chord that a numeral's id means in a key."""
    numeral = numeral_of(index, key)
    return triad_id(numeral.chord.root or 0, numeral.quality)


def _place(degree: str, minor: bool) -> int:
    match = _DEGREE.fullmatch(degree)
    if match is None:
        raise InputError(f"{degree!r} is not a degree")
    step, sharps = int(match[2]) - 1, match[1].count("+") - match[1].count("-")
    # In the tables of the Bach preludes, a minor key's VI and VII may carry a flat that they do not need.
    if minor and sharps == {5: -1, 6: -2}.get(step):
        sharps += 1
    return (_HARMONIC_MINOR if minor else MAJOR_SCALE)[step] + 7 * sharps


def _name(place: int, minor: bool) -> str:
    step = step_of(place)
    sharps = (place - (_HARMONIC_MINOR if minor else MAJOR_SCALE)[step]) // 7
    return f"{'+' * sharps}{'-' * -sharps}{step + 1}"


def _position(degree: str, known: tuple[str, ...]) -> int:
    return known.index(degree) if degree in known else 0

"""The Roman numerals of chords whose keys are known: which of them are secondary dominants, and of what."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from chordzoo.harmony import Chord, Numeral, Segment
from chordzoo.harmony.key import Key, place_from
from chordzoo.harmony.numeral import AUGMENTED_SIXTHS, FLAT_SIXTH, NO_NUMERAL

# Semitones from the root of a chord that can tonicize up to the note that it tonicizes.
_RESOLUTIONS = {"maj": 5, "7": 5, "aug": 5, "dim": 1, "dim7": 1, "hdim7": 1}
# Semitones above the tonic, in a major key and in a minor one.
_MAJOR_DEGREES: dict[bool, tuple[int, ...]] = {False: (0, 5, 7), True: (3, 8, 10)}
_MINOR_DEGREES = {False: (2, 4, 9, 11), True: (2, 5)}
_DIMINISHED_DEGREES: dict[bool, tuple[int, ...]] = {False: (11,), True: (2, 9, 11)}
_USUAL_GOALS = {False: (2, 4, 5, 7, 9), True: (3, 5, 7, 8, 10)}


class Reading(NamedTuple):
    """A chord in its key. `tonics` is a model's evidence that each pitch class is tonicized, if there is any."""

    chord: Chord
    quality: str
    inversion: int
    duration: float
    key: Key
    tonics: np.ndarray | None = None


def numerals_of(readings: Sequence[Reading], knows_popular_music: bool = True) -> list[Numeral]:
    """In popular music a dominant seventh need not tonicize: it may be the blues' tonic, or a tritone substitute."""
    in_blues: list[bool] = []
    for key, group in groupby(readings, lambda reading: reading.key):
        passage = list(group)
        on_tonic = [reading for reading in passage if reading.chord.root == key.tonic]
        lead = sum(reading.duration if reading.quality == "7" else -reading.duration for reading in on_tonic)
        in_blues += [lead > 0] * len(passage)
    numerals = []
    for index, reading in enumerate(readings):
        following = readings[index + 1 : index + 4]
        if knows_popular_music and reading.quality == "7" and _is_own_seventh(reading, following, in_blues[index]):
            numerals.append(Numeral.of_chord(reading.chord, reading.key))
        else:
            numerals.append(_numeral(reading, following))
    return numerals


def in_keys(segments: Sequence[Segment], keys: Sequence[Key]) -> list[Segment]:
    """Each segment in its key. One that already has a numeral in that key keeps it."""
    readings = {
        index: _reading(segment, key)
        for index, (segment, key) in enumerate(zip(segments, keys, strict=True))
        if segment.chord.root is not None
    }
    numerals = dict(zip(readings, numerals_of(list(readings.values())), strict=True))
    named = []
    for index, (segment, key) in enumerate(zip(segments, keys, strict=True)):
        own = segment.numeral
        is_kept = own and (own.key.tonic, own.key.minor) == (key.tonic, key.minor)
        roman = str(own if is_kept else numerals.get(index, NO_NUMERAL))
        named.append(replace(segment, key=str(key.conventional), roman=roman))
    return named


def _reading(segment: Segment, key: Key) -> Reading:
    numeral = segment.numeral
    if numeral is None or numeral.quality not in AUGMENTED_SIXTHS:
        numeral = Numeral.of_chord(segment.chord, key)
    return Reading(segment.chord, numeral.quality, numeral.inversion, segment.duration, key)


def _is_own_seventh(reading: Reading, following: Sequence[Reading], in_blues: bool) -> bool:
    root, key = reading.chord.root or 0, reading.key
    if in_blues and (root - key.tonic) % 12 in (0, 5):
        return True
    goal = (root + 5) % 12
    resolves = any(later.chord.root == goal for later in following[:2])
    return not resolves and (goal - key.tonic) % 12 not in _USUAL_GOALS[key.minor]


def _numeral(reading: Reading, following: Sequence[Reading]) -> Numeral:
    root, quality, key = reading.chord.root or 0, reading.quality, reading.key
    if quality in AUGMENTED_SIXTHS:
        target = _target((root - 7 * FLAT_SIXTH) % 12, key, following)
        return Numeral(key, AUGMENTED_SIXTHS[quality], quality, reading.inversion, target)
    goal, degree = (root + _RESOLUTIONS.get(quality, 0)) % 12, (root - key.tonic) % 12
    resolves = bool(following) and following[0].chord.root in (root, goal)
    if reading.tonics is None:
        is_heard = _seems_to_tonicize(reading, goal, following)
    else:
        is_heard = reading.tonics[goal] > reading.tonics[key.tonic]
    if quality in ("7", "dim7"):  # These have no other sensible name, but for the IV7 and bVII7 of blues and pop.
        tonicizes = is_heard or quality == "dim7" or degree not in (5, 10)
    else:  # A triad of the key's own, such as VII in minor, keeps its name unless it does lead there.
        is_own = quality == "maj" and degree in _MAJOR_DEGREES[key.minor]
        tonicizes = quality in _RESOLUTIONS and is_heard and (resolves or not is_own)
    return Numeral.of_chord(reading.chord, key, _target(goal, key, following) if tonicizes else None)


def _seems_to_tonicize(reading: Reading, goal: int, following: Sequence[Reading]) -> bool:
    """By the chords alone: it is foreign to the key, and leads to one of the key's own chords."""
    key, degree = reading.key, ((reading.chord.root or 0) - reading.key.tonic) % 12
    own = {"maj": _MAJOR_DEGREES, "dim": _DIMINISHED_DEGREES, "hdim7": _DIMINISHED_DEGREES}.get(reading.quality)
    is_foreign = bool(reading.chord.tones & {3, 4}) and not (own and degree in own[key.minor])
    arrival = next((later.chord.root for later in following if later.chord.root != reading.chord.root), None)
    leads_on = arrival == goal and (goal - key.tonic) % 12 in _USUAL_GOALS[key.minor]
    return is_foreign and leads_on and (reading.quality, degree) != ("maj", 10)


def _target(goal: int, key: Key, following: Sequence[Reading]) -> Key | None:
    """In the mode of the chord that arrives, or else of the key's own chord on that degree."""
    if not (above := (goal - key.tonic) % 12):
        return None
    arrival = next((reading.quality for reading in following if reading.chord.root == goal), "")
    is_minor = arrival.startswith("min") or (above in _MINOR_DEGREES[key.minor] and not arrival.startswith("maj"))
    return Key(place_from(above, -5), is_minor)

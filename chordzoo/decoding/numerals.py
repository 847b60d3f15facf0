"""Roman numerals from separate scores for chord, bass, key and tonicized note. They cannot contradict each other."""

from typing import NamedTuple

import numpy as np

from chordzoo.decoding.paths import runs_of, viterbi
from chordzoo.decoding.score_timeline import Run, steady_keys
from chordzoo.harmony import Chord, Numeral
from chordzoo.harmony.key import Key, place_from
from chordzoo.harmony.numeral import AUGMENTED_SIXTHS, FLAT_SIXTH, TONES

_BASS_WEIGHT = 0.7
# Semitones from the root of a chord that can tonicize up to the note that it tonicizes.
_RESOLUTIONS = {"maj": 5, "7": 5, "aug": 5, "dim": 1, "dim7": 1, "hdim7": 1}
_MAJOR_DEGREES = {False: (0, 5, 7), True: (3, 8, 10)}
_MINOR_DEGREES = {False: (2, 4, 9, 11), True: (2, 5)}


class HarmonyScores(NamedTuple):
    """Log probabilities: (frames, 12 * qualities), (frames, 24), (frames, 12) twice; and a logit for a change."""

    chords: np.ndarray
    keys: np.ndarray
    bass: np.ndarray
    local_tonics: np.ndarray
    change: np.ndarray


class _Voicing(NamedTuple):
    column: int
    chord: Chord
    quality: str
    inversion: int


def _voicings() -> list[_Voicing]:
    found = []
    for column in range(12 * len(TONES)):
        root, quality = column // len(TONES), list(TONES)[column % len(TONES)]
        for inversion in range(len(TONES[quality])):
            chord = Numeral(Key(0), AUGMENTED_SIXTHS.get(quality, 0), quality, inversion).chord
            found.append(_Voicing(column, chord.transpose(root - (chord.root or 0)), quality, inversion))
    return found


_VOICINGS = _voicings()


def decode_numerals(
    scores: HarmonyScores, change_penalty: float, change_weight: float, key_change_penalty: float
) -> list[Run]:
    joint = scores.chords[:, [voicing.column for voicing in _VOICINGS]]
    joint += _BASS_WEIGHT * scores.bass[:, [voicing.chord.bass_pitch_class or 0 for voicing in _VOICINGS]]
    path = viterbi(joint, change_penalty - change_weight * scores.change)
    spans = runs_of(path)
    starts = [start for start, _ in spans]
    voicings = [_VOICINGS[index] for index in path[starts]]
    keys, tonics = steady_keys(scores.keys, starts, key_change_penalty), np.add.reduceat(scores.local_tonics, starts)
    runs = []
    for index, (start, stop) in enumerate(spans):
        numeral = _numeral(voicings[index], keys[index], tonics[index], voicings[index + 1 : index + 4])
        runs.append(Run(start, numeral, float(np.exp(scores.chords[start:stop, voicings[index].column]).mean())))
    return runs


def _numeral(voicing: _Voicing, key: Key, tonics: np.ndarray, following: list[_Voicing]) -> Numeral:
    root, quality = voicing.chord.root or 0, voicing.quality
    if quality in AUGMENTED_SIXTHS:
        target = _target((root - 7 * FLAT_SIXTH) % 12, key, following)
        return Numeral(key, AUGMENTED_SIXTHS[quality], quality, voicing.inversion, target)
    goal = (root + _RESOLUTIONS.get(quality, 0)) % 12
    is_heard = tonics[goal] > tonics[key.tonic]
    resolves = bool(following) and following[0].chord.root in (root, goal)
    if quality in ("7", "dim7"):  # These have no other sensible name, but for the IV7 and bVII7 of blues and pop.
        tonicizes = is_heard or quality == "dim7" or (root - key.tonic) % 12 not in (5, 10)
    else:  # A triad of the key's own, such as VII in minor, keeps its name unless it does lead there.
        is_own = quality == "maj" and (root - key.tonic) % 12 in _MAJOR_DEGREES[key.minor]
        tonicizes = quality in _RESOLUTIONS and is_heard and (resolves or not is_own)
    return Numeral.of_chord(voicing.chord, key, _target(goal, key, following) if tonicizes else None)


def _target(goal: int, key: Key, following: list[_Voicing]) -> Key | None:
    """In the mode of the chord that arrives, or else of the key's own chord on that degree."""
    if not (above := (goal - key.tonic) % 12):
        return None
    arrival = next((voicing.quality for voicing in following if voicing.chord.root == goal), "")
    is_minor = arrival.startswith("min") or (above in _MINOR_DEGREES[key.minor] and not arrival.startswith("maj"))
    return Key(place_from(above, -5), is_minor)

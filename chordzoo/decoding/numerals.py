"""Roman numerals from separate scores for chord, bass, key and tonicized note. They cannot contradict each other."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from chordzoo.decoding.paths import runs_of, viterbi
from chordzoo.decoding.score_timeline import Run, steady_keys
from chordzoo.decoding.secondary_dominants import Reading, numerals_of
from chordzoo.harmony import Chord, Numeral
from chordzoo.harmony.colours import colours_of
from chordzoo.harmony.key import Key
from chordzoo.harmony.numeral import AUGMENTED_SIXTHS, TONES

_BASS_WEIGHT = 0.7
_COLOUR_CHANGE_PENALTY = 6.0
# Semitones from a chord's root up to the basses that it is written over, beside its own tones. The others would make
# another chord: Em over C is Cmaj7.
_FOREIGN_BASSES = {"maj": (2, 5, 10, 11), "min": (2, 5, 10, 11), "7": (5,), "min7": (5,)}
_SUSPENDED_THIRTEENTH = Chord.parse("C13sus4")


class HarmonyScores(NamedTuple):
    """Log probabilities: (frames, 12 * qualities), (frames, 24), (frames, 12) twice; and a logit for a change.

    `colours`, if the network has them, are logits of (frames, 12 roots, colours).
    """

    chords: np.ndarray
    keys: np.ndarray
    bass: np.ndarray
    local_tonics: np.ndarray
    change: np.ndarray
    colours: np.ndarray | None = None


class Penalties(NamedTuple):
    """In nats, as `EquichordRomanConfig` describes them."""

    change: float
    change_weight: float
    key_change: float
    colour: float = 0.0
    slash: float = 0.0


class _Voicing(NamedTuple):
    column: int
    chord: Chord
    quality: str
    inversion: int


@cache
def _voicings(with_foreign_basses: bool) -> list[_Voicing]:
    found = []
    for column in range(12 * len(TONES)):
        root, quality = column // len(TONES), list(TONES)[column % len(TONES)]
        for inversion in range(len(TONES[quality])):
            chord = Numeral(Key(0), AUGMENTED_SIXTHS.get(quality, 0), quality, inversion).chord
            found.append(_Voicing(column, chord.transpose(root - (chord.root or 0)), quality, inversion))
        for bass in _FOREIGN_BASSES.get(quality, ()) if with_foreign_basses else ():
            found.append(_Voicing(column, replace(found[-1].chord, bass=bass), quality, 0))
        if with_foreign_basses and quality == "maj7":  # Charts write Fmaj7/G as G13sus4.
            found.append(_Voicing(column, _SUSPENDED_THIRTEENTH.transpose(root + 2), "sus4", 0))
    return found


def decode_numerals(scores: HarmonyScores, penalties: Penalties) -> list[Run]:
    known = _voicings(scores.colours is not None)
    joint = scores.chords[:, [voicing.column for voicing in known]]
    joint += _BASS_WEIGHT * scores.bass[:, [voicing.chord.bass_pitch_class or 0 for voicing in known]]
    joint[:, [voicing.chord.bass not in voicing.chord.tones for voicing in known]] -= penalties.slash
    path = viterbi(joint, penalties.change - penalties.change_weight * scores.change)
    spans = runs_of(path)
    starts = [start for start, _ in spans]
    voicings = [known[index] for index in path[starts]]
    keys, tonics = steady_keys(scores.keys, starts, penalties.key_change), np.add.reduceat(scores.local_tonics, starts)
    readings = [
        Reading(voicing.chord, voicing.quality, voicing.inversion, stop - start, key, heard)
        for voicing, (start, stop), key, heard in zip(voicings, spans, keys, tonics, strict=True)
    ]
    runs = []
    for voicing, span, numeral in zip(voicings, spans, numerals_of(readings, scores.colours is not None), strict=True):
        frames = slice(*span)
        probability = float(np.exp(scores.chords[frames, voicing.column]).mean())
        if scores.colours is None:
            runs.append(Run(frames.start, numeral, probability))
        else:
            coloured = _coloured(voicing, scores.colours[frames], scores.change[frames], penalties)
            runs += [Run(frames.start + offset, numeral, probability, chord) for offset, chord in coloured]
    return runs


def _coloured(
    voicing: _Voicing, colours: np.ndarray, change: np.ndarray, penalties: Penalties
) -> list[tuple[int, Chord]]:
    """The chords within one harmony, as Am, Am(maj7) and Am6 may be, each with its first frame."""
    if voicing.chord.tones == _SUSPENDED_THIRTEENTH.tones or voicing.chord.bass not in voicing.chord.tones:
        return [(0, voicing.chord)]  # Its bass is all that it adds.
    choices = {0: voicing.chord.tones} | colours_of(voicing.quality)
    logits = colours[:, voicing.chord.root or 0, list(choices)]
    logits[:, [len(tones) > len(voicing.chord.tones) for tones in choices.values()]] -= penalties.colour
    path = viterbi(logits, _COLOUR_CHANGE_PENALTY + penalties.change - penalties.change_weight * change)
    return [(start, replace(voicing.chord, tones=list(choices.values())[path[start]])) for start, _ in runs_of(path)]

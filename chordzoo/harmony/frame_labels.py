"""Frame labels that serve every model for notes."""

from enum import IntEnum

import numpy as np

from chordzoo.harmony import Numeral, Segment, Timeline, degrees
from chordzoo.harmony.colours import colour_of
from chordzoo.harmony.numeral import TONES, quality_of
from chordzoo.harmony.vocabulary import IGNORE

_QUALITIES = list(TONES)


class Column(IntEnum):
    """The last axis of `labels`. Whatever a corpus does not give is -100."""

    TRIAD = 0  # Chen and Su's 25 classes.
    NUMERAL = 1  # Their 5,040.
    KEY = 2  # The tonic's pitch class, plus 12 in minor.
    CHORD = 3  # The root's pitch class times the number of qualities, plus the quality.
    BASS = 4
    LOCAL_TONIC = 5  # What is tonicized, or else the tonic.
    TRIAD_CHANGE = 6
    CHORD_CHANGE = 7  # Of root, quality or bass.
    COLOUR = 8  # What the chord adds to its quality, as a place in `COLOURS`.


class FrameLabels:
    def __init__(self, timeline: Timeline) -> None:
        self.ends = np.array([segment.end for segment in timeline])
        self.rows = np.array([*map(_row, timeline), [IGNORE] * len(Column)])

    def at(self, times: np.ndarray, step: float) -> np.ndarray:
        """(times, columns). A change is a difference from the labels `step` earlier, or the start of the piece."""
        now, before = (self.rows[np.searchsorted(self.ends, at + 1e-6, side="right")] for at in (times, times - step))
        is_first = times < step
        known = (now[:, Column.CHORD] >= 0) & ((before[:, Column.CHORD] >= 0) | is_first)
        changes = [
            np.where(known, (now[:, columns] != before[:, columns]).any(axis=1) | is_first, IGNORE)
            for columns in ([Column.TRIAD], [Column.CHORD, Column.BASS])
        ]
        # One diminished chord after another is a change, though both are of the class "other".
        moved = now[:, Column.CHORD] // len(TONES) != before[:, Column.CHORD] // len(TONES)
        changes[0][known & moved] = 1
        now[:, Column.TRIAD_CHANGE], now[:, Column.CHORD_CHANGE] = changes
        return now


def transpose_labels(labels: np.ndarray, semitones: int) -> np.ndarray:
    moved = labels.copy()
    for column, stride in {
        Column.TRIAD: 2,
        Column.KEY: 1,
        Column.CHORD: len(TONES),
        Column.BASS: 1,
        Column.LOCAL_TONIC: 1,
    }.items():
        ids, cycle = labels[:, column], 12 * stride
        moves = (ids >= 0) & ((ids != degrees.OTHER) | (column != Column.TRIAD))
        moved[moves, column] = (ids // cycle * cycle + (ids + semitones * stride) % cycle)[moves]
    return moved


def _row(segment: Segment) -> list[int]:
    key, chord = segment.named_key, segment.chord
    row = [IGNORE] * len(Column)
    if key is not None:
        row[Column.KEY] = key.tonic + 12 * key.minor
    if chord.root is None:
        return row
    numeral = segment.numeral
    nearest = numeral or (Numeral.of_chord(chord, key) if key else None)
    quality = nearest.quality if nearest else quality_of(chord)
    row[Column.COLOUR] = colour_of(chord.tones, quality)
    row[Column.TRIAD] = degrees.triad_id(chord.root, quality)
    row[Column.CHORD] = chord.root * len(TONES) + _QUALITIES.index(quality)
    row[Column.BASS] = (chord.root + chord.bass) % 12
    if nearest is not None:
        row[Column.NUMERAL] = degrees.numeral_id(nearest)
    if numeral is not None:
        row[Column.LOCAL_TONIC] = numeral.local_key.tonic
    return row

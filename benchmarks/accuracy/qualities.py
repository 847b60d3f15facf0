"""Precision and recall by quality and for inversions, and how well a segment's score tells whether it is right.

python -m benchmarks.accuracy.qualities MODEL FOLDER...    (recordings beside their labels; the folders are pooled)

Everything is weighted by time. A quality is right if the root is too, and an inversion if root and bass both are.
"""

import argparse
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.recording import record
from chordzoo import Chord, Timeline, Vocabulary
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.inference.recognizer import Recognizer
from chordzoo.parallel import attempt_each

STEP = 0.05
BINS = 10
FEWEST_SECONDS = 10
QUALITY_COLUMNS = ["Quality", "Labelled, seconds", "Named, seconds", "Precision", "Recall"]
FULL = Vocabulary.named("full")


class Moments(NamedTuple):
    """For every `STEP` seconds: each side's id in the full vocabulary, root and bass, and the estimate's score."""

    reference: np.ndarray
    estimate: np.ndarray
    score: np.ndarray


def moments_of(pairs: Iterable[tuple[Timeline, Timeline]], vocabulary: Vocabulary = FULL) -> Moments:
    def row(chord: Chord) -> tuple[int, int, int]:
        # C/Bb has the notes of C7, but a bass such as that of F/G adds nothing to the quality.
        upper = replace(chord, tones=chord.tones | {chord.bass}, bass=0) if chord.bass >= 10 else replace(chord, bass=0)
        return vocabulary.encode(upper), -1 if chord.root is None else chord.root, chord.bass

    found = []
    for reference, estimate in pairs:
        times = np.arange(STEP / 2, min(reference.duration, estimate.duration), STEP)
        sides = [np.array([row(part.chord) for part in side])[side.indices_at(times)] for side in (reference, estimate)]
        found.append([*sides, np.array([part.score for part in estimate])[estimate.indices_at(times)]])
    columns = [np.concatenate(column) for column in zip(*found, strict=True)]
    return Moments(*(column[columns[0][:, 0] >= 0] for column in columns))


def precision_and_recall(is_right: np.ndarray, given: np.ndarray, wanted: np.ndarray) -> tuple[float, float]:
    return tuple(float(is_right[side].mean()) if side.any() else float("nan") for side in (given, wanted))


def inversions(moments: Moments) -> tuple[float, float]:
    is_right = (moments.reference[:, 1:] == moments.estimate[:, 1:]).all(axis=1)
    return precision_and_recall(is_right, moments.estimate[:, 2] > 0, moments.reference[:, 2] > 0)


def calibration_error(moments: Moments) -> float:
    """The mean gap between the score and the share that is right, over ten equal ranges of the score."""
    gaps = moments.score - (moments.reference[:, 0] == moments.estimate[:, 0])
    return float(np.abs(np.bincount(np.minimum(moments.score * BINS, BINS - 1).astype(int), gaps)).sum() / len(gaps))


def quality_rows(moments: Moments) -> Iterator[list[object]]:
    names = np.array([str(chord).rpartition(":")[2] for chord in FULL])
    wanted, given = names[moments.reference[:, 0]], names[moments.estimate[:, 0]]
    is_right = moments.reference[:, 0] == moments.estimate[:, 0]
    rows = {name: (given == name, wanted == name) for name in dict.fromkeys(names)}
    for name, sides in sorted(rows.items(), key=lambda row: -row[1][1].sum()):
        if max(seconds := [round(STEP * side.sum()) for side in sides[::-1]]) >= FEWEST_SECONDS:
            yield [name, *seconds, *_percents(precision_and_recall(is_right, *sides))]
    yield ["Any bass but the root, with root and bass right", None, None, *_percents(inversions(moments))]


def _percents(shares: Iterable[float]) -> list[int | None]:
    return [None if np.isnan(share) else round(100 * share) for share in shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("folders", nargs="+", type=Path)
    arguments = parser.parse_args()
    songs = [song for folder in arguments.folders for song in read_corpus("folder", folder).songs]
    heard = list(attempt_each(Recognizer(arguments.model).frames, [song.audio for song in songs]))
    for name in (None, "sevenths", "majmin"):
        pairs = ((song.timeline, frames.timeline(name)) for song, frames in zip(songs, heard, strict=True))
        moments = moments_of(pairs, Vocabulary.named(name or "full"))
        if name is None:
            record("qualities", QUALITY_COLUMNS, quality_rows(moments))
        print(f"Calibration error, {name or 'unreduced'}: {calibration_error(moments):.1%}")


if __name__ == "__main__":
    main()

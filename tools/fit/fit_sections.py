"""Learn the section finder's weights from Billboard's training songs, and write them into the package.

python -m tools.fit.fit_sections DATA/corpora
"""

import argparse
import json
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import optimize

from benchmarks.accuracy.sections import bars_as_heard
from chordzoo.charts import sections
from chordzoo.charts.sections import LENGTH_CLASSES, LONGEST_SECTION, SectionWeights, cues_of, places_in_song
from tools.data.salami import Song, read_billboard

DECAY = 1.0
LENGTHS = np.arange(LONGEST_SECTION)
# The likeliest cutting has fewer and longer sections than people mark. This was chosen on the validation songs.
LIKING = 0.4 - 0.1 * np.maximum(LENGTHS + 1 - 16, 0)


def annotated(song: Song) -> np.ndarray:
    """By (first bar, length - 1), 1 for each of its sections. One that is too long is cut every 16 bars."""
    marks = np.zeros((len(song.bars), LONGEST_SECTION), np.float32)
    for first, stop in pairwise(sorted({0, *song.section_starts, len(song.bars)})):
        while stop - first > LONGEST_SECTION:
            marks[first, 15], first = 1, first + 16
        marks[first, stop - first - 1] = 1
    return marks


def expectations(totals: np.ndarray, counts: np.ndarray) -> tuple[float, np.ndarray]:
    """Over all cuttings of all songs: the sum of the log partition functions, and each section's probability."""
    songs, bars = np.repeat(np.arange(len(counts)), counts), np.concatenate(list(map(np.arange, counts)))
    origins, size = np.cumsum(counts) - counts, counts.max() + 1 + LONGEST_SECTION
    # A song's totals are small enough that doubles hold their exponentials.
    odds = np.exp(totals, dtype=float) * (bars[:, None] + LENGTHS < counts[songs, None])
    before, after = np.zeros((2, len(counts), size))
    before[:, 0] = after[np.arange(len(counts)), counts] = 1
    for bar in range(counts.max()):
        live = np.flatnonzero(counts > bar)
        before[live, bar + 1 : bar + 1 + LONGEST_SECTION] += before[live, bar, None] * odds[origins[live] + bar]
    for bar in reversed(range(counts.max())):
        live = np.flatnonzero(counts > bar)
        after[live, bar] = (odds[origins[live] + bar] * after[live, bar + 1 : bar + 1 + LONGEST_SECTION]).sum(axis=1)
    following = np.lib.stride_tricks.sliding_window_view(after, LONGEST_SECTION, axis=1)[songs, bars + 1]
    chances = (before[songs, bars] / after[songs, 0])[:, None] * odds * following
    return np.log(after[:, 0]).sum(), chances.astype(np.float32)


def fit(songs: list[Song]) -> SectionWeights:
    """A semi-Markov conditional random field. Some of each song's chords are wrong, as a recognizer's are."""
    random = np.random.default_rng(0)
    cues = [cues_of(bars_as_heard(song, random.choice([0, 0.1, 0.2]), random)) for song in songs]
    counts, marks = np.array([len(song.bars) for song in songs]), np.concatenate(list(map(annotated, songs)))
    starts = np.concatenate([cue.starts for cue in cues])
    starts -= (mean := starts.mean(axis=0))
    spans = np.ascontiguousarray(np.concatenate([cue.spans for cue in cues]).transpose(1, 0, 2))
    cells = np.concatenate(list(map(places_in_song, counts))) * LONGEST_SECTION + LENGTHS
    shapes = [starts.shape[1:], (LENGTH_CLASSES.max() + 1, spans.shape[2]), (3, LONGEST_SECTION)]
    # The search is far quicker where a step of one means about as much for each weight.
    scales = np.concatenate(
        [0.25 / starts.std(axis=0), np.full(np.prod(shapes[1]), 1.0), np.full(np.prod(shapes[2]), 3)]
    )

    def unpacked(flat: np.ndarray) -> SectionWeights:
        pieces = np.split((flat * scales).astype(np.float32), np.cumsum(list(map(np.prod, shapes)))[:-1])
        weights = SectionWeights(*(piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)))
        return weights._replace(lengths=weights.lengths - 2)

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        weights = unpacked(flat)
        totals = (spans @ weights.spans[LENGTH_CLASSES, :, None])[..., 0].T + weights.lengths.ravel()[cells]
        totals += (starts @ weights.starts)[:, None]
        partition, chances = expectations(totals, counts)
        errors, by_class = chances - marks, np.zeros(shapes[1])
        np.add.at(by_class, LENGTH_CLASSES, (np.ascontiguousarray(errors.T)[:, None] @ spans)[:, 0])
        gradient = np.concatenate(
            [errors.sum(1) @ starts, by_class.ravel(), np.bincount(cells.ravel(), errors.ravel())]
        )
        value = partition - totals[marks > 0].sum(dtype=float) + DECAY * ((flat * scales) ** 2).sum()
        return value, (gradient + 2 * DECAY * flat * scales) * scales

    best = optimize.minimize(loss, np.zeros(len(scales)), jac=True, method="L-BFGS-B", options={"maxiter": 100})
    weights = unpacked(best.x)
    weights = weights._replace(lengths=weights.lengths - mean @ weights.starts + LIKING)
    return SectionWeights(*(table.astype(float).round(2) + 0.0 for table in weights))


def save(weights: SectionWeights) -> None:
    saved = {name: table.tolist() for name, table in weights._asdict().items()}
    Path(sections.__file__).with_suffix(".json").write_text(json.dumps(saved, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    save(fit(read_billboard(parser.parse_args().corpora / "billboard")["train"]))

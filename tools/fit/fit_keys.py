"""Learn the key finder's tables from the training songs of Billboard and POP909-CL, and write them into the package.

python -m tools.fit.fit_keys DATA/corpora
"""

import argparse
import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy import optimize, sparse, special

from benchmarks.accuracy.keys import Song, billboard_songs, pop909_songs
from chordzoo.decoding import keys
from chordzoo.decoding.keys import KEYS, KINDS, THIRDS, Heard, KeyTables, heard_in
from chordzoo.harmony import Chord, Segment
from chordzoo.harmony.key import Key

SHAPES = {"held": (len(KINDS), 12), "steps": (3, 12, 3, 12), "ends": (2, 3, 12)}
CHANGES = (24.0, 14.0, 16.0, 8.0)  # Chosen on the validation songs, as the decay was.
DECAY, MINOR_WEIGHT, POP909_WEIGHT = 30.0, 1.6, 0.5
BLUES = ("C C C C F F C C G F C C", "C F C C F F C C G F C G", "C C C C F F C C G G C C", "C F C C F F C C G F C C")

Example = tuple[Heard, int, float]
"""Chords, the index of their key, and the example's weight."""


def examples_of(songs: list[Song], weight: float, random: np.random.Generator) -> Iterator[Example]:
    """Whole passages in one key, and excerpts. Some lose their sevenths or their thirds, as a recognizer's may."""
    plain = np.array([KINDS.index(kind) for kind in ("maj", "maj", "maj", "min", "min", "dim", "maj", "5")])
    for song in songs:
        for name, group in groupby(song, lambda part: part.key):
            passage, key = list(group), Key.parse(name)
            for draw in range(round(10 * len(passage) / len(song))):
                first = random.integers(max(1, len(passage) - 12))
                heard = heard_in(passage if draw < 3 else passage[first : first + random.integers(8, 32)])
                chance = random.random((2, len(heard.kinds)))
                kinds = np.where(chance[0] < random.choice([0, 0.5, 0.9]), plain[heard.kinds], heard.kinds)
                kinds = np.where(chance[1] < random.choice([0] * 8 + [0.5, 1]), KINDS.index("5"), kinds)
                if len(kinds):
                    yield heard._replace(kinds=kinds), KEYS.index(key), weight * (MINOR_WEIGHT if key.minor else 1)


def blues() -> list[Song]:
    """The charts hold few plain twelve-bar blues."""
    return [
        [Segment(bar, bar + 1, Chord.parse(root + "7"), key="C major") for bar, root in enumerate(form.split() * times)]
        for form in BLUES
        for times in (1, 2, 3)
    ]


def design(examples: list[Example]) -> sparse.csr_array:
    """A row for each example and tonic, which counts the entries of the tables that `key_evidence` adds up."""
    offsets = np.cumsum([0, *map(np.prod, SHAPES.values())])
    columns, values, lengths = [], [], []
    for heard, *_ in examples:
        degrees, thirds = (heard.roots - np.arange(12)[:, None]) % 12, np.take(THIRDS, heard.kinds)
        states = 12 * thirds + degrees
        entries = [12 * heard.kinds + degrees, 36 * states[:, :-1] + states[:, 1:], states[:, [0, -1]] + [0, 36]]
        columns.append(np.hstack([entry + offset for entry, offset in zip(entries, offsets, strict=False)]).ravel())
        # A song that repeats itself is little surer than one verse of it.
        damping = min(1, (10 / len(thirds)) ** 0.8)
        values.append(np.tile(np.concatenate([heard.weights, np.ones(len(thirds) + 1)]) * damping, 12))
        lengths += [2 * len(thirds) + 1] * 12
    rows = (np.concatenate(values), np.concatenate(columns), np.cumsum([0, *lengths]))
    matrix = sparse.csr_array(rows, (len(lengths), offsets[-1]))
    matrix.sum_duplicates()
    return matrix


def sharing() -> sparse.csr_array:
    """Each entry is a sum of parameters, most of which it shares, so that rare chords follow their common kin."""
    terms = [
        [("degree", degree, 1.0), ("third", (THIRDS[kind], degree), 1.0), ("kind", (kind, degree), 0.7)]
        for kind, degree in np.ndindex(SHAPES["held"])
    ]
    terms += [[("roots", (at[1], at[3]), 0.3), ("step", at, 0.3)] for at in np.ndindex(SHAPES["steps"])]
    terms += [[("end root", (at[0], at[2]), 1.0), ("end", at, 0.5)] for at in np.ndindex(SHAPES["ends"])]
    ids = {}
    cells = [
        (scale, row, ids.setdefault((*name,), len(ids))) for row, sum_ in enumerate(terms) for *name, scale in sum_
    ]
    scales, rows, columns = zip(*cells, strict=True)
    return sparse.csr_array((scales, (rows, columns)))


def fit(examples: list[Example], decay: float = DECAY) -> KeyTables:
    """Logistic regression over the 24 keys."""
    counts, shared = design(examples), sharing()
    targets, weights = np.eye(24)[[key for _, key, _ in examples]], np.array([weight for *_, weight in examples])

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        logits = (counts @ (shared @ flat.reshape(-1, 2))).reshape(-1, 12, 2).transpose(0, 2, 1).reshape(-1, 24)
        logs = special.log_softmax(logits, axis=1)
        errors = ((np.exp(logs) - targets) * weights[:, None]).reshape(-1, 2, 12).transpose(0, 2, 1).reshape(-1, 2)
        gradient = (shared.T @ (counts.T @ errors)).ravel()
        return decay * flat @ flat - weights @ (logs * targets).sum(1), gradient + 2 * decay * flat

    best = optimize.minimize(loss, np.zeros(2 * shared.shape[1]), jac=True, method="L-BFGS-B", options={"maxiter": 70})
    entries = np.split((shared @ best.x.reshape(-1, 2)).T, np.cumsum(list(map(np.prod, SHAPES.values())))[:-1], axis=1)
    held, steps, ends = (table.reshape(2, *shape) for table, shape in zip(entries, SHAPES.values(), strict=True))
    return KeyTables(*(table.round(2) + 0.0 for table in (held, steps, ends)), np.array(CHANGES))


def training_examples(billboard: list[Song], pop909: list[Song]) -> list[Example]:
    random = np.random.default_rng(0)
    return [*examples_of(billboard + blues(), 1, random), *examples_of(pop909, POP909_WEIGHT, random)]


def save(tables: KeyTables) -> None:
    saved = {name: table.tolist() for name, table in tables._asdict().items()}
    Path(keys.__file__).with_suffix(".json").write_text(json.dumps(saved, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    corpora = parser.parse_args().corpora
    save(fit(training_examples(billboard_songs(corpora)["train"], pop909_songs(corpora, "train"))))

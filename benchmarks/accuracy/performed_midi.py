"""How well the bars of MIDI that was played without a click are found.

Held-out POP909-CL songs stand in for performances: each gets a tempo that drifts by up to a tenth, each note is struck
about 15 ms early or late, and the file's bars are thrown away.

python -m benchmarks.accuracy.performed_midi DATA/corpora [--only '^0[0-1]']
"""

import argparse
from itertools import pairwise
from pathlib import Path

import mir_eval
import numpy as np

import chordzoo
from benchmarks.recording import record
from chordzoo.charts.bars import bars_of_score
from chordzoo.charts.grid import snap_to_bars
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.harmony.score import Score
from chordzoo.io.scores.arrays import in_free_time

SECONDS = 60


def has_true_bars(score: Score, labels: chordzoo.Timeline) -> bool:
    """Many of the files' bar lines are a beat or two off. In the others, most labelled changes fall on them."""
    parts = [part for bar in snap_to_bars(bars_of_score(score), labels) for part in bar.chords]
    on_the_bar = [part.beat == 1 for before, part in pairwise(parts) if part.chord != before.chord]
    return bool(np.mean(on_the_bar) > 0.55)


def performed(score: Score, random: np.random.Generator) -> tuple[Score, list[np.ndarray]]:
    """Its first minute in free time, with the times of its beats and of its downbeats."""
    assert score.clock is not None
    written = np.arange(0, 2 * SECONDS, 0.1)
    played = np.cumsum(0.1 + 0.01 * np.sin(2 * np.pi * (written / random.uniform(15, 40) + random.random())))
    notes = score.notes[np.interp(score.notes["start"], *score.clock) < SECONDS].copy()
    for edge in ("start", "end"):
        notes[edge] = np.interp(np.interp(notes[edge], *score.clock), written, played)
    notes["start"] = np.maximum(notes["start"] + random.normal(0, 0.015, len(notes)), 0)
    bars = bars_of_score(score)
    marks = (np.array([time for bar in bars for time in bar.beats]), np.array([bar.start for bar in bars]))
    return in_free_time(notes, notes["end"].max()), [
        np.interp(times[times < SECONDS], written, played) for times in marks
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--only", default="^8[0-4]")
    arguments = parser.parse_args()
    random, rows = np.random.default_rng(0), []
    for song in read_corpus("pop909-cl", arguments.corpora / "pop909_cl", only=arguments.only).songs:
        written = chordzoo.load_score(song.midi, parts="1")
        if has_true_bars(written, song.timeline):
            score, references = performed(written, random)
            bars = chordzoo.chart(score).bars
            found = [time for bar in bars for time in bar.beats], [bar.start for bar in bars if not bar.is_pickup]
            pairs = zip(references, map(np.array, found), strict=True)
            rows.append([mir_eval.beat.f_measure(*map(mir_eval.beat.trim_beats, pair)) for pair in pairs])
    record("performed-midi", ["Songs", "Beats", "Downbeats"], [[len(rows), *100 * np.mean(rows, axis=0)]])


if __name__ == "__main__":
    main()

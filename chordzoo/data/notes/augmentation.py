"""The ways in which one piece may reach us: in other note values, as MIDI, with wrong bar lines, or played freely."""

from dataclasses import dataclass, replace

import numpy as np

from chordzoo.errors import InputError
from chordzoo.harmony.score import UNSPELLED, Score


@dataclass(frozen=True)
class NoteAugmentation:
    """The `[notes]` table of a recipe. All but `shift` are shares of the clips.

    Attributes:
        shift: The lowest and the highest transposition, in semitones.
        renotate: With note values halved or doubled.
        unspell: Without spelling, as in MIDI.
        misbar: With the bar lines moved by whole beats, as in MIDI that starts on a pickup.
        perform: At another tempo, with loose timing and no metre.
        pedal: With notes that ring on.
        thin: With up to a third of the notes left out.
        melody: With only the highest note at any time.
    """

    shift: tuple[int, int] | list[int] = (-3, 6)
    renotate: float = 0.0
    unspell: float = 0.0
    misbar: float = 0.0
    perform: float = 0.0
    pedal: float = 0.0
    thin: float = 0.0
    melody: float = 0.0

    def __post_init__(self) -> None:
        if len(self.shift) != 2 or self.shift[0] > self.shift[1]:
            raise InputError("notes.shift is the lowest and the highest transposition, such as [-3, 6]")

    def vary(self, score: Score, rng: np.random.Generator) -> tuple[Score, float]:
        """The score, and by what factor its times were stretched."""
        notes, bars, factor = score.notes.copy(), score.bars, 1.0
        # A share of zero draws no number, so that runs which were saved without these two resume as they would have.
        if self.melody and rng.random() < self.melody:
            notes = _top_line(notes)
        elif self.thin and rng.random() < self.thin:
            notes = notes[rng.random(len(notes)) > rng.uniform(0, 1 / 3)]
        if rng.random() < self.pedal:
            notes["end"] += rng.uniform(0, 0.75) * rng.random(len(notes))
        if rng.random() < self.unspell:
            notes["place"] = UNSPELLED
        if rng.random() < self.perform:
            factor, bars = float(2 ** rng.uniform(-0.7, 0.7)), ()
            lengths = (notes["end"] - notes["start"]) * rng.uniform(rng.uniform(0.5, 1), 1.1, len(notes))
            notes["start"] = np.abs(notes["start"] + rng.normal(0, 0.03, len(notes)))
            notes["end"], notes["place"] = notes["start"] + lengths, UNSPELLED
        elif rng.random() < self.renotate and all(bar.denominator % 2 == 0 for bar in bars):
            factor = float(rng.choice([0.5, 2.0]))
        late = int(rng.integers(1, 4)) * (rng.random() < self.misbar)
        bars = tuple(
            bar._replace(
                start=bar.start * factor,
                lead=(bar.lead + late * bar.beat_length) * factor,
                denominator=int(bar.denominator / factor),
            )
            for bar in bars
        )
        for column in ("start", "end"):
            notes[column] *= factor
        return replace(score, notes=notes, bars=bars, length=score.length * factor), factor


def _top_line(notes: np.ndarray) -> np.ndarray:
    kept: list[int] = []
    pitch_before, end_before = 0, 0.0
    order = np.lexsort((-notes["pitch"], notes["start"].round(1)))
    for index, (start, end, pitch, _) in zip(order.tolist(), notes[order].tolist(), strict=True):
        if pitch > pitch_before or (start > end_before - 0.1 and (pitch > pitch_before - 10 or start > end_before + 1)):
            kept.append(index)
            pitch_before, end_before = pitch, end
    line = notes[kept]
    line["end"][:-1] = np.minimum(line["end"][:-1], line["start"][1:])
    return line[line["end"] > line["start"]]

"""Players of blues and early rock, whose figures pass through other chords' notes while the chart holds one chord."""

from dataclasses import dataclass

import numpy as np

from chordzoo.data.audio.melody import pitch_classes
from chordzoo.data.audio.rendering.parts import Grid, Part, place, rhythm
from chordzoo.harmony import Chord

# A figure's notes, in semitones above the root of a major chord and of a minor one, repeated to weight the draw.
_DEGREES = np.array(
    [(0, 0)] * 4
    + [(7, 7)] * 2
    + [(-5, -5), (12, 12), (4, 3), (4, 3), (3, 3), (5, 5), (9, 10), (10, 10), (-2, -2), (2, 2)]
)
_BOOGIE = np.array([(0, 0), (4, 3), (7, 7), (9, 10), (10, 12), (9, 10), (7, 7), (4, 3)])
_ROOT_AND_FIFTH = np.array([(0, 0), (-5, -5)])
_SIXTEENTHS = np.arange(16)


@dataclass(frozen=True)
class Figure:
    """A bar that returns on every chord: which sixteenths are struck, and a row of `_DEGREES` for each."""

    pattern: np.ndarray
    degrees: np.ndarray

    @staticmethod
    def invented(rng: np.random.Generator) -> "Figure":
        kind = rng.choice(["riff", "boogie", "alternating"], p=[0.6, 0.15, 0.25])
        if kind == "riff":
            degrees = _DEGREES[rng.integers(len(_DEGREES), size=16)]
            degrees[0] = 0
            return Figure(rhythm(rng, rng.uniform(0.5, 1)) | (_SIXTEENTHS == 0), degrees)
        line, length = (_BOOGIE, 2) if kind == "boogie" else (_ROOT_AND_FIFTH, rng.choice([4, 8]))
        return Figure(_SIXTEENTHS % length == 0, line[_SIXTEENTHS // length % len(line)])


def play_figure(
    part: Part, grid: Grid, steps: range, figure: Figure, lowest: int, in_fifths: bool, rng: np.random.Generator
) -> None:
    """Under a slash chord or a rare one, the player holds the bass instead."""
    legato = rng.uniform(0.7, 1)
    for step, following in grid.hits(steps, figure.pattern):
        chord, start = grid.chord(step), grid.times[step]
        pitch = place(chord.bass_pitch_class or 0, lowest)
        is_plain = _is_plain(chord) and not chord.bass
        if is_plain and not grid.is_change[step]:
            pitch += int(figure.degrees[grid.position[step], int(4 not in chord.tones)])
        end, velocity = start + legato * (grid.times[following] - start), rng.uniform(85, 115)
        part.notes += [(start, end, pitch + above, velocity) for above in ((0, 7) if in_fifths and is_plain else (0,))]


def play_neighbours(part: Part, grid: Grid, steps: range, rng: np.random.Generator) -> None:
    """Chords whose upper notes rock up to the subdominant's, or to a sixth, and back within a beat."""
    pattern = _SIXTEENTHS % 2 == 0 if rng.random() < 0.5 else rhythm(rng, rng.uniform(0.5, 1))
    rocks = np.repeat(rng.random(4) < [0, 0.6, 0.2, 0.6], 4) & (rng.choice([2, 4]) > _SIXTEENTHS % 4)
    moves = ({7: 9}, {7: 9, 4: 5, 3: 5}, {4: 5, 3: 5}, {4: 3, 7: 6})[rng.choice(4, p=[0.3, 0.4, 0.2, 0.1])]
    lowest, legato = int(rng.integers(48, 65)), rng.uniform(0.5, 1)
    for step, following in grid.hits(steps, pattern):
        chord, start = grid.chord(step), grid.times[step]
        tones = pitch_classes(chord)
        if _is_plain(chord) and rocks[grid.position[step]] and not grid.is_change[step] and following - step <= 4:
            tones = [(chord.root or 0) + moves.get(tone, tone) for tone in chord.tones]
        end, velocity = start + legato * (grid.times[following] - start), rng.uniform(70, 100)
        part.notes += [(start, end, place(tone, lowest), velocity) for tone in tones]


def _is_plain(chord: Chord) -> bool:
    return 7 in chord.tones and bool(chord.tones & {3, 4})

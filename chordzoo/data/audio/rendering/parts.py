"""Instruments' parts for a chord progression: drums, bass and accompaniment."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from chordzoo.data.audio.melody import local_scale, pitch_classes
from chordzoo.harmony import Chord, Timeline

# General MIDI programs, repeated to weight the draw.
BASSES = (32, 32, 33, 33, 33, 34, 34, 35, 36, 38, 39, 43)
GUITARS = (24, 25, 25, 25, 26, 27, 27, 27, 28, 29, 30, 105, 7)
KEYBOARDS = (0, 0, 0, 1, 2, 3, 4, 4, 5, 6, 7, 11, 16, 17, 18, 46, 61, 62)
PADS = (16, 17, 18, 19, 21, 44, 48, 48, 49, 50, 52, 52, 53, 54, 60, 61, 88, 89, 90, 91, 95)
LEADS = (0, 11, 22, 26, 27, 29, 30, 40, 52, 53, 54, 56, 57, 65, 66, 68, 71, 73, 80, 81, 85)
NOISES = (119, 121, 122, 125, 126, 126)


@dataclass
class Part:
    """Notes as (start, end, pitch, velocity). `level` is a MIDI channel volume."""

    program: int
    level: float
    is_drum: bool = False
    notes: list[tuple[float, float, int, float]] = field(default_factory=list)


class Grid:
    """Sixteenth notes laid over the beats, each with its chord. Bars restart at a chord change on a weak beat."""

    def __init__(self, timeline: Timeline, beats: np.ndarray, swing: float) -> None:
        self.timeline, self.strikes_again = timeline, True
        within = np.array([0, swing / 2, swing, (1 + swing) / 2])
        self.times = np.append((beats[:-1, None] + np.diff(beats)[:, None] * within).ravel(), beats[-1])
        self.segment_of = timeline.indices_at(self.times[:-1] + 1e-6).clip(max=len(timeline) - 1)
        self.is_change = np.diff(self.segment_of, prepend=-1) != 0
        self.position = np.zeros(len(self.segment_of), int)
        for step in range(1, len(self.position)):
            following = (self.position[step - 1] + 1) % 16
            self.position[step] = 0 if self.is_change[step] and following % 8 else following

    def on_changes(self) -> "Grid":
        """The same grid for players who strike each chord once."""
        grid = copy.copy(self)
        grid.strikes_again = False
        return grid

    def chord(self, step: int) -> Chord:
        return self.timeline.segments[self.segment_of[min(step, len(self.segment_of) - 1)]].chord

    def hits(self, steps: range, pattern: np.ndarray) -> Iterator[tuple[int, int]]:
        """Where a bar's pattern or a chord change strikes, and the step of the next strike."""
        pattern = pattern & self.strikes_again
        struck = [step for step in steps if pattern[self.position[step]] or self.is_change[step] or step == steps[0]]
        return (pair for pair in pairwise([*struck, steps.stop]) if self.chord(pair[0]).root is not None)


def rhythm(rng: np.random.Generator, density: float) -> np.ndarray:
    return rng.random(16) < density * np.tile([1.6, 0.12, 1.0, 0.2], 4)


def place(pitch_class: int, lowest: int) -> int:
    return lowest + (pitch_class - lowest) % 12


def play_drums(part: Part, grid: Grid, steps: range, rng: np.random.Generator) -> None:
    beat = np.arange(16)
    voices = {
        int(rng.choice([35, 36])): (beat % rng.choice([4, 8, 8]) == 0) | rhythm(rng, 0.12),
        int(rng.choice([38, 38, 40, 37, 39])): beat % 8 == 4,
        int(rng.choice([42, 42, 46, 51, 54, 70])): beat % rng.choice([1, 2, 2, 4]) == 0,
        int(rng.choice([56, 60, 62, 63, 64, 75, 45])): rhythm(rng, rng.choice([0, 0, 0.3])),
    }
    fill_from = steps.stop - rng.choice([0, 4, 8])
    for step in steps:
        keys = [key for key, pattern in voices.items() if pattern[grid.position[step]]]
        if step >= fill_from:
            keys = [int(rng.choice([38, 41, 43, 45, 47, 48, 50]))]
        if step == steps[0] or (grid.is_change[step] and rng.random() < 0.08):
            keys.append(49)
        part.notes += [(grid.times[step], grid.times[step] + 0.1, key, rng.uniform(70, 115)) for key in keys]


def play_bass(part: Part, grid: Grid, steps: range, rng: np.random.Generator) -> None:
    wander = rng.choice([0.0, 0.15, 0.45, 0.8], p=[0.3, 0.3, 0.25, 0.15])
    lowest, legato = int(rng.integers(28, 38)), rng.uniform(0.6, 1.0)
    scale = local_scale(grid.timeline, grid.times[steps[0]])
    for step, following in grid.hits(steps, rhythm(rng, rng.choice([0.1, 0.3, 0.6, 1.0]))):
        chord, coming = grid.chord(step), grid.chord(following)
        pitch = place(chord.bass_pitch_class or 0, lowest)
        if not grid.is_change[step] and grid.position[step] and rng.random() < wander:
            tones = pitch_classes(chord) or [pitch]
            if coming != chord and coming.root is not None and following - step <= 4:
                target = place(coming.bass_pitch_class or 0, lowest)
                near = [target + move for move in (-2, -1, 1, 2) if (target + move) % 12 in scale]
                pitch = int(rng.choice([*near, *near, target - 1, target]))
            elif chord.bass == 0:
                fifth = tones[min(2, len(tones) - 1)]
                pitch = place(rng.choice([fifth, fifth, *tones, rng.choice(scale)]), lowest + rng.choice([0, 0, 5]))
        start = grid.times[step]
        part.notes.append((start, start + legato * (grid.times[following] - start), pitch, rng.uniform(85, 110)))


def _voicing(chord: Chord, lowest: int, size: int, with_bass: bool, thin: float, rng: np.random.Generator) -> list[int]:
    """Chord tones stacked upwards. `thin` is the chance of leaving a tone out, as players in a band do."""
    tones = pitch_classes(chord) or [chord.bass_pitch_class or 0]
    kept = [tone for tone in tones if rng.random() >= thin] or tones
    pitches = [place(chord.bass_pitch_class or 0, lowest)] if with_bass else []
    floor = pitches[0] + (7 if pitches[0] < 48 else 3) if pitches else lowest
    return pitches + [pitch for pitch in range(floor, floor + 30) if pitch % 12 in kept][: max(size, len(kept))]


def play_chords(part: Part, grid: Grid, steps: range, style: str, lead: bool, rng: np.random.Generator) -> None:
    """Accompany in one style: strum, block, arpeggio, pad, power or boogie. The lead part plays every chord tone."""
    with_bass = style in ("strum", "arpeggio") or (lead and rng.random() < 0.6)
    lowest = int(rng.integers(36, 45) if with_bass else rng.integers(50, 66))
    size, thin = int(rng.integers(3, 6)), 0.0 if lead else rng.uniform(0, 0.35)
    density = {"pad": 0.0, "arpeggio": rng.choice([1.0, 1.0, 9.0]), "boogie": 1.0}.get(style, rng.uniform(0.1, 1.0))
    pattern = rhythm(rng, density) if rng.random() < 0.85 or style != "block" else np.arange(16) % 4 == 2
    legato = 1.0 if style == "pad" or rng.random() < 0.65 else rng.uniform(0.35, 0.9)
    ornament = rng.choice([0.0, 0.08, 0.25])
    scale = local_scale(grid.timeline, grid.times[steps[0]])
    drone = place(rng.choice(scale[[0, 4]]), 62) if not lead and rng.random() < 0.15 else None
    pitches: list[int] = []
    for count, (step, following) in enumerate(grid.hits(steps, pattern)):
        chord, start, end = grid.chord(step), grid.times[step], grid.times[following]
        if grid.is_change[step] or not pitches:
            pitches = _voicing(chord, lowest, size, with_bass, thin, rng)
        played = list(pitches)
        if style in ("power", "boogie") and 7 in chord.tones:
            root = place(chord.root or 0, 40)
            played = [root, root + 7, root + 12]
            if style == "boogie" and 4 in chord.tones:
                played = [root, root + (9 if grid.position[step] % 8 >= 4 else 7)]
        elif not grid.is_change[step] and following - step <= 4 and rng.random() < ornament:
            moved = int(rng.integers(len(played) // 2, len(played)))
            steps_away = [played[moved] + move for move in (-2, -1, 1, 2) if (played[moved] + move) % 12 in scale]
            played[moved] = int(rng.choice(steps_away))
        if style == "arpeggio" and not (grid.is_change[step] and rng.random() < 0.3):
            played = [played[0] if grid.is_change[step] else played[count % len(played)]]
            end = min(start + 1.2, grid.timeline.segments[grid.segment_of[step]].end)
        if drone is not None:
            played.append(drone)
        if style == "strum" and grid.position[step] % 4:
            played = played[:0:-1]
        spread, velocity = rng.uniform(0.003, 0.014) if style == "strum" else 0.002, rng.uniform(62, 100)
        end = start + legato * (end - start)
        part.notes += [(start + spread * order, end, pitch, velocity) for order, pitch in enumerate(played)]

"""Styles whose loudest notes are off the beat, or whose beat is divided in three, which a random band seldom plays.

A rhythm has a character for each step of a bar, or of a part of one: "." holds the note and "-" ends it. In a bass
line, a digit is a degree of the chord, "v" its fifth below, "w" any of its notes and "a" a step towards the next root.
"""

from dataclasses import dataclass

import numpy as np

from chordzoo.data.audio.melody import pitch_classes
from chordzoo.data.audio.rendering.parts import BASSES, GUITARS, KEYBOARDS, LEADS, Part
from chordzoo.harmony import Chord
from tools.data.beats.band import Grid, loosened, place
from tools.data.beats.forms import Form


@dataclass(frozen=True)
class Groove:
    """Each of the rhythms lists some to choose from. `division` is the steps in a beat, and `blues` a chance."""

    tempos: tuple[float, float]
    division: int
    kick: str
    snare: str
    cymbal: str
    bass: str
    chords: str
    blues: float = 0.0


_BOOGIE = "1..3..5..6.. 1..3..5..6..7..6..5..3.. 1.13.35.56.5 1.1 1..1..5..6.. 1.18.87.75.5 w..w..w..a.. 1....13..5.."
GROOVES = {
    "reggae": Groove(
        (62, 94),
        4,
        "----x--- ----x--- x--- x-x- x------- --------x-------",
        "----x--- ----x--- --------x------- ----x-----x-x---",
        "x- x --x- x-xx",
        "1..1.-5.1.--v.-- 1.-11.3.5.------ 1.1---5.3.1.---- --1.1.5.1...---- 1.....-5 1...----5..3.--- 1.-1v.1.",
        "--x- --x- --x- --xx -x-x --x---xx",
    ),
    "ska": Groove(
        (108, 172),
        4,
        "x------- x--- ----x---",
        "----x--- ----x--- ----x-x-",
        "--x- x- x---",
        "1...3...5...a... 1...w...w...a... 1...v... 1.......5....... 1.......5...3... 1.-- 1...............",
        "--x- --x- --x.",
    ),
    "house": Groove(
        (112, 136),
        4,
        "x---",
        "----x--- ----x--- -",
        "--x- --x- x x-",
        "--1. --1- 1-8- --11 1..1..1. -111",
        "--x- --x. x..x..x- ---x--x- x............... --x--x--x--x--x-",
    ),
    "shuffle": Groove(
        (76, 168),
        3,
        "x----- x-- x----x x----xx-----",
        "---x-- ---x-- --xx--",
        "x-x x-x x-- x--x-x",
        _BOOGIE,
        "x.x x-x --x ---x-- x....x------ x-- --xx--",
        0.6,
    ),
    "slow blues": Groove(
        (48, 76),
        3,
        "x----x x----- x----xx-x--x",
        "---x--",
        "x x x-x",
        _BOOGIE + " 1....1 1..3.35..5.3",
        "x x.x ---x-- x........... x....x",
        0.5,
    ),
    "swing": Groove(
        (92, 210),
        3,
        "- - x-- x-----",
        "- - ---x-- -----x--------x--x------",
        "x--x-x x--x-x x--x-x ---x--",
        "1..w..w..a.. 1..w..w..a.. 1..3..5..a.. 1.....5..... 1..w..w..w..w..w..w..a..",
        "x..--x------ x-- x.- --x-----x.-- ---x-- x....-----x.-----x.----- x..........x",
        0.2,
    ),
    "boogie": Groove(
        (118, 180),
        4,
        "x------- x-----x-x------- x--- x-------x-x-----",
        "----x--- ----x--- ----x-x-----x---",
        "x- x- x---",
        "1...3...5...6... 1.1.3.3.5.5.6.5. 1. 1.....3.....5... 1...3...5...6...7...6...5...3... 1.....1.3...5...",
        "x. x- x...x.x. ----x---",
        0.6,
    ),
    "two-beat": Groove(
        (80, 122),
        4,
        "x--- x--- -",
        "--x- --x- --xx -",
        "x- x --x- x-xx",
        "1.--v.-- 1...v... 1.--5.--1.--w.a. 1.--v.--1.v.6.7.",
        "--x- --x. --xx x.xx",
        0.1,
    ),
    "funk": Groove(
        (74, 116),
        4,
        "x-----x---x----- x--x--x---x--x-- x-x-------xx---- x------x-xx-----",
        "----x--- ----x--x-x--x--- ----x-------x--x",
        "x- x x-xx",
        "1..1--8---7.5.7. 1.-----1-13-5-7- 1..-1..---v.7.1- 1.......--1-3.5.",
        "----x--x-x------ x-x-x--x ---x--x- x............... ----x---",
    ),
}
_DEGREES = {"1": 0, "5": 7, "6": 9, "7": 10, "8": 12, "v": -5}
_TWELVE_BARS = ("111144115411", "141144115415", "111144115511", "111144115415", "11111111441155411111", "11441155")


def twelve_bars(rng: np.random.Generator) -> Form:
    """Three choruses of a blues, whose rare changes are all that tells its first beat from its third."""
    tonic, steps = Chord.parse(f"C:{rng.choice(['7', '7', 'maj', 'min7'])}"), {"1": 0, "4": 5, "5": 7}
    key, degrees = int(rng.integers(12)), 3 * str(rng.choice(_TWELVE_BARS))
    bars = [[tonic.transpose(key + steps[degree])] * 4 for degree in degrees]
    return Form(bars, list(range(0, len(bars), 4)), 120)


def play(groove: Groove, grid: Grid, sections: list[range], has_drums: bool, rng: np.random.Generator) -> list[Part]:
    """As `band.play`, in this groove."""
    bass = Part(int(rng.choice(BASSES)), rng.uniform(70, 120))
    players = [Part(int(rng.choice(GUITARS + KEYBOARDS)), rng.uniform(65, 115)) for _ in range(rng.integers(1, 3))]
    soloist = Part(int(rng.choice(GUITARS + LEADS)), rng.uniform(70, 105))
    drums = Part(int(rng.choice([0, 0, 8, 16, 24, 25, 32, 40])), rng.uniform(60, 120), is_drum=True)
    has_bass, has_solo = rng.random() < 0.95, rng.random() < 0.5
    for steps in sections:
        if has_bass:
            _play_line(bass, grid, _strokes(groove.bass, grid, steps, rng), int(rng.integers(30, 39)), rng)
        for player in players:
            if groove.blues > 0.3 and rng.random() < 0.3:  # A guitar or a left hand doubles the riff.
                _play_line(player, grid, _strokes(groove.bass, grid, steps, rng), int(rng.integers(40, 50)), rng)
            else:
                _comp(player, grid, _strokes(groove.chords, grid, steps, rng), rng)
        if has_solo:
            _improvise(soloist, grid, steps, rng)
        if has_drums:
            _drum(drums, groove, grid, steps, rng)
    return [loosened(part, rng) for part in (*players, bass, soloist, drums) if part.notes]


def _strokes(rhythms: str, grid: Grid, steps: range, rng: np.random.Generator) -> list[tuple[int, int, str]]:
    """Each step that one of the rhythms strikes, with the step at which its note ends, and its character."""
    rhythm, bar = str(rng.choice(rhythms.split())), grid.beats * grid.division
    marks = [(step, rhythm[(grid.bars[step] % 2 * bar + grid.places[step]) % len(rhythm)]) for step in steps]
    marks = [(step, mark) for step, mark in marks if mark != "."]
    ends = [*(step for step, _ in marks[1:]), steps.stop]
    return [(step, end, mark) for (step, mark), end in zip(marks, ends, strict=False) if mark != "-"]


def _play_line(
    part: Part, grid: Grid, strokes: list[tuple[int, int, str]], lowest: int, rng: np.random.Generator
) -> None:
    legato = rng.uniform(0.6, 1)
    for step, stop, mark in strokes:
        chord, following = grid.chords[step], grid.chords[min(stop, len(grid.chords) - 1)]
        if chord.root is None:
            continue
        if mark == "a":
            pitch = place(following.bass_pitch_class or 0, lowest) + int(rng.choice([-1, 1, -2, 2, 7]))
        elif mark == "w":
            pitch = place(int(rng.choice(pitch_classes(chord) or [chord.root])), lowest + 3)
        else:
            pitch = place(chord.root, lowest) + _DEGREES.get(mark, 3 if 3 in chord.tones else 4)
        start, end = grid.times[step], grid.times[stop]
        part.notes.append((start, start + legato * (end - start), pitch, rng.uniform(85, 110)))


def _comp(part: Part, grid: Grid, strokes: list[tuple[int, int, str]], rng: np.random.Generator) -> None:
    lowest, size, legato = int(rng.integers(48, 66)), int(rng.integers(3, 6)), rng.uniform(0.6, 1)
    for step, stop, _ in strokes:
        tones, start, velocity = pitch_classes(grid.chords[step]), grid.times[step], rng.normal(90, 6)
        pitches = [pitch for pitch in range(lowest, lowest + 30) if pitch % 12 in tones][:size]
        part.notes += [(start, start + legato * (grid.times[stop] - start), pitch, velocity) for pitch in pitches]


def _improvise(part: Part, grid: Grid, steps: range, rng: np.random.Generator) -> None:
    """Phrases of eighth notes that start anywhere, and so say little of the bar."""
    pitch, is_playing = 70, True
    for step in steps:
        if grid.places[step] % grid.division not in (0, 2) or not (tones := pitch_classes(grid.chords[step])):
            continue
        is_playing ^= rng.random() < 0.15
        if is_playing and rng.random() < 0.8:
            pitch = int(np.clip(pitch + rng.integers(-4, 4), 58, 82))
            pitch = place(int(rng.choice(tones)), pitch - 5) if rng.random() < 0.6 else pitch
            end = grid.times[min(step + 2, steps.stop)]
            part.notes.append((grid.times[step], end, pitch, rng.uniform(65, 105)))


def _drum(part: Part, groove: Groove, grid: Grid, steps: range, rng: np.random.Generator) -> None:
    voices = [
        (rng.choice([35, 36]), groove.kick, rng.uniform(75, 115)),
        (rng.choice([38, 40, 37, 39]), groove.snare, rng.uniform(70, 110)),
        (rng.choice([42, 42, 46, 51, 51, 70]), groove.cymbal, rng.uniform(55, 95)),
        (44, "---x--" if grid.division == 3 else "-", 70),
    ]
    fill = range(steps.stop - grid.division * int(rng.choice([0, 0, 1, 2])), steps.stop)
    hits = [
        (step, key, force)
        for key, rhythms, force in voices
        for step, _, _ in _strokes(rhythms, grid, range(steps.start, fill.start), rng)
    ]
    hits += [(step, rng.choice([38, 38, 43, 47]), 95) for step in fill if rng.random() < 0.7]
    hits += [(steps.start, 49, 95)] * (rng.random() < 0.4)
    part.notes += [(grid.times[at], grid.times[at] + 0.1, int(key), rng.normal(force, 6)) for at, key, force in hits]

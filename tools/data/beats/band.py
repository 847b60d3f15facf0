"""A band that keeps to bars, in simple or compound time. The chord models' band has no need to."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chordzoo.data.audio.melody import pitch_classes
from chordzoo.data.audio.rendering.parts import BASSES, GUITARS, KEYBOARDS, LEADS, PADS, Part
from chordzoo.harmony import Chord

# Rhythms that pop music keeps returning to, a character to a step, by the beats of a bar and the steps of a beat.
_KICKS = {
    (4, 4): "x.......x....... x.......x.x..... x.....x.x....... x...x...x...x... x...x...x...x... x.....x...x..... "
    "x..x....x.x..... x.........x..... x..x..x...x..... x......xx.x..... x.x.......x..x.. x.....x.x.....x.",
    (4, 3): "x.....x..... x....xx..... x..x..x..x.. x....xx....x x.......x...",
    (3, 4): "x........... x.........x. x.....x.....",
    (3, 3): "x........ x.......x",
    (5, 4): "x...........x....... x.......x........... x.....x.....x.......",
    (7, 2): "x.......x..... x...x...x..... x.....x...x...",
    (2, 3): "x..... x....x x.x... x.x..x x..x..",
}
_SNARES = {
    (4, 4): "....x.......x... " * 14 + "...x..x....x..x. ........x....... ............x... x...x...x...x... "
    "....x.....x..... ....x.x.....x...",
    (4, 3): "...x.....x..",
    (3, 4): "....x...x... ........x... ....x.......",
    (3, 3): "...x..x.. ......x..",
    (5, 4): "....x...........x... ........x.......x... ....x.......x.......",
    (7, 2): "....x.......x. ....x...x..... ....x.....x... ......x.....x.",
    (2, 3): "...x..",
}
_FIGURES = {
    (4, 4): "x...x.x...x.x.x. x.x.x.x.x.x.x.x. x...x...x...x... x.....x.....x... x..x..x.x..x..x. x..x..x...x.x... "
    "x.....x.x....... ..x...x...x...x. ....x.......x... x.....x......... x...x.xx.xx.x.xx x.......x.......",
    (4, 3): "x.xx.xx.xx.x x..x..x..x.. xxxxxxxxxxxx x....x...... ...x.....x.. ..x..x..x..x",
    (3, 4): "....x...x... x...x...x... x...x.x.x.x. x.....x.x... x.......x... x...x.x.x...",
    (3, 3): "...x..x.. x..x.xx.. x..x..x.. x....x...",
    (5, 4): "x...x...x...x...x... x.....x.....x...x... x.x.x.x.x.x.x.x.x.x.",
    (7, 2): "x.x.x.x.x.x.x. x...x...x..... x.....x...x... x...x...x...x.",
    (2, 3): "xxxxxx x.xx.x x..x.. x.xxxx .xx.xx x..xxx",
}


@dataclass(frozen=True)
class Grid:
    """The steps of a performance.

    Attributes:
        times: When each step starts, and then the end.
        places: Each step's place in its bar, from 0.
        bars: The number of each step's bar.
        chords: What is played on each step. A pushed chord comes before its beat.
        beats: In a whole bar.
        division: Steps in a beat, 4 or 3, or 2 where the beat is an eighth note.
    """

    times: np.ndarray
    places: np.ndarray
    bars: np.ndarray
    chords: list[Chord]
    beats: int
    division: int

    @property
    def tempo(self) -> float:
        return 60 / (self.division * float(np.diff(self.times).mean()))

    def is_change(self, step: int) -> bool:
        return step == 0 or self.chords[step] != self.chords[step - 1]

    def idiom(self, book: dict[tuple[int, int], str], rng: np.random.Generator) -> np.ndarray:
        """A rhythm of two bars from one of the tables."""
        return np.tile([mark == "x" for mark in rng.choice(book[self.beats, self.division].split())], (2, 1))

    def invention(self, density: float, rng: np.random.Generator) -> np.ndarray:
        """A rhythm of two bars that favours the strong steps. Fast music has few sixteenths."""
        small = np.interp(self.tempo, [75, 140], [0.5, 0.03])
        steps = {4: [1.2, 0.7 * small, 0.9, small], 3: [1.3, small, 0.8], 2: [1.0, small]}
        odds = np.tile(steps[self.division], self.beats)
        odds[0] = 2.5
        rhythm = rng.random((2, len(odds))) < density * odds
        return rhythm if rng.random() < 0.4 else rhythm[[0, 0]]

    def pulse(self, rng: np.random.Generator) -> np.ndarray:
        """Even notes, as quick as suits the tempo."""
        if self.division == 2:
            beat = "x."
        elif self.division == 3:
            beat = "xxx" if self.tempo < rng.uniform(70, 110) else rng.choice(["x.x", "x.x", "x.."])
        elif self.tempo < rng.uniform(50, 135):
            beat = "xxxx"
        else:
            beat = "x..." if self.tempo > rng.uniform(105, 230) else "x.x."
        return np.tile([mark == "x" for mark in beat], (2, self.beats))

    def has(self, rhythm: np.ndarray, step: int) -> bool:
        return bool(rhythm[self.bars[step] % 2, self.places[step] % rhythm.shape[1]])

    def strokes(self, rhythm: np.ndarray, steps: range, on_changes: bool) -> list[tuple[int, int]]:
        """Each step that is struck, with the next. A pushed chord is held over its beat."""
        struck = [
            step
            for step in steps
            if (on_changes and self.is_change(step)) or (self.has(rhythm, step) and not self._is_tied(step))
        ]
        return [pair for pair in pairwise([*struck, steps.stop]) if self.chords[pair[0]].root is not None]

    def _is_tied(self, step: int) -> bool:
        return step > 2 and not self.places[step] % self.division and self.is_change(step - self.division // 2)

    def velocity(self, step: int, accent: float, rng: np.random.Generator) -> float:
        place = self.places[step]
        return 78 + accent * (int(place == 0) + int(place % self.division == 0) - place % 2) + rng.normal(0, 6)


def play(grid: Grid, sections: list[range], has_drums: bool, rng: np.random.Generator) -> list[Part]:
    """The parts of a random band, whose rhythms change from section to section."""
    styles = rng.choice(
        ["strum", "block", "arpeggio", "pad", "riff"], rng.integers(1, 5), p=[0.25, 0.3, 0.2, 0.15, 0.1]
    )
    programs = {"strum": GUITARS, "block": KEYBOARDS, "arpeggio": GUITARS + KEYBOARDS, "pad": PADS}
    players = [Part(int(rng.choice(programs.get(style, GUITARS + LEADS))), rng.uniform(60, 100)) for style in styles]
    has_bass = rng.random() < (0.93 if has_drums else 0.5)
    bass = Part(int(rng.choice(BASSES)), rng.uniform(70, 120))
    for steps in sections:
        for index, (player, style) in enumerate(zip(players, styles, strict=True)):
            if index == 0 or rng.random() < 0.75:
                _accompany(player, grid, steps, style, index == 0 and not has_bass, rng)
        if has_bass and rng.random() < 0.9:
            _play_bass(bass, grid, steps, rng)
    band = [*players, bass, *([drum(grid, sections, rng)] if has_drums else [])]
    return [loosened(part, rng) for part in band if part.notes]


def drum(grid: Grid, sections: list[range], rng: np.random.Generator) -> Part:
    """A drummer or a drum machine, who now and then drops out, and marks the ends of sections."""
    part = Part(int(rng.choice([0, 0, 8, 16, 24, 24, 25, 25, 32, 40])), rng.uniform(75, 127), is_drum=True)
    kick, snare = grid.idiom(_KICKS, rng), grid.idiom(_SNARES, rng)
    for steps in sections:
        if rng.random() < 0.1:
            continue
        cymbal = grid.pulse(rng) if rng.random() < 0.8 else grid.invention(0.7, rng)
        voices = [
            (rng.choice([35, 36]), kick | (grid.invention(rng.choice([0, 0.15, 0.3]), rng) & ~snare), 110, 0.95),
            (rng.choice([38, 38, 40, 40, 37, 39]), snare, 108, 0.9),
            (rng.choice([39, 54, 38]), snare, 90, 0.25),
            (38, grid.invention(0.2, rng), 40, 0.15),
            (rng.choice([42, 42, 42, 42, 44, 46, 51, 54, 69, 70]), cymbal, rng.uniform(55, 100), 0.9),
            (46, np.tile(np.arange(kick.shape[1]) % grid.division == 2, (2, 1)), 80, 0.15),
            (rng.choice([56, 60, 62, 63, 64, 75, 45, 69]), grid.invention(0.4, rng), 75, 0.3),
        ]
        voices = [voice for voice in voices if rng.random() < voice[3]]
        fill_from, accent = steps.stop - grid.division * rng.choice([0, 0, 1, 2]), rng.uniform(-3, 12)
        fill = grid.invention(1.3, rng)
        for step in steps:
            hits = [(key, force) for key, rhythm, force, _ in voices if grid.has(rhythm, step)]
            if step >= fill_from:
                hits = [(rng.choice([38, 38, 41, 43, 45, 47, 48]), 100)] if grid.has(fill, step) else []
            if step == steps[0] and grid.places[step] == 0 and rng.random() < 0.6:
                hits.append((rng.choice([49, 57]), 100))
            start = grid.times[step]
            stress = grid.velocity(step, accent, rng) - 78
            part.notes += [(start, start + 0.1, int(key), force + stress * (force < 100)) for key, force in hits]
    return part


def _play_bass(part: Part, grid: Grid, steps: range, rng: np.random.Generator) -> None:
    rhythm = [grid.idiom(_KICKS, rng), grid.invention(rng.uniform(0.1, 0.8), rng), grid.pulse(rng)][
        rng.choice(3, p=[0.4, 0.45, 0.15])
    ]
    lowest, legato = int(rng.integers(28, 38)), rng.uniform(0.5, 1.0)
    line = rng.choice([0, 7, -5, 12, 10, 5], rhythm.shape[1], p=[0.45, 0.15, 0.15, 0.15, 0.05, 0.05])
    line[0], wanders = 0, rng.random() < 0.5
    for step, following in grid.strokes(rhythm, steps, on_changes=True):
        pitch = place(grid.chords[step].bass_pitch_class or 0, lowest)
        if wanders and not grid.is_change(step):
            pitch += int(line[grid.places[step] % len(line)])
        start, end = grid.times[step], grid.times[following]
        part.notes.append((start, start + legato * (end - start), pitch, rng.uniform(85, 110)))


def _accompany(part: Part, grid: Grid, steps: range, style: str, with_bass: bool, rng: np.random.Generator) -> None:
    if style == "pad":
        rhythm = grid.invention(0, rng)
        rhythm[:, 0] = rng.random() < 0.5
    elif style == "arpeggio" and rng.random() < 0.65:
        rhythm = grid.pulse(rng)
    elif style in ("strum", "block") and rng.random() < 0.6:
        rhythm = grid.idiom(_FIGURES, rng)
    else:
        rhythm = grid.invention(rng.uniform(0.35, 0.9), rng)
    legato = 1.0 if style == "pad" or rng.random() < 0.6 else rng.uniform(0.3, 0.9)
    lowest, size, accent = int(rng.integers(45, 64)), int(rng.integers(3, 6)), rng.uniform(-2, 10)
    count = len(rhythm[0])
    order = rng.integers(0, size, count) if rng.random() < 0.6 else np.arange(count) // 2 % size
    for step, following in grid.strokes(rhythm, steps, on_changes=style == "pad" or rng.random() < 0.75):
        chord, start = grid.chords[step], grid.times[step]
        tones = pitch_classes(chord) or [chord.root or 0]
        pitches = [pitch for pitch in range(lowest, lowest + 60) if pitch % 12 in tones][:size]
        end = start + legato * (grid.times[following] - start)
        if style in ("arpeggio", "riff"):
            pitches = [pitches[order[grid.places[step] % count]]]
        if style == "arpeggio" and legato == 1:
            end = grid.times[next((at for at in range(step + 1, steps.stop) if grid.is_change(at)), steps.stop)]
            end = min(end, start + 1.5)
        if style == "strum" and grid.places[step] % grid.division:
            pitches.reverse()
        spread, velocity = rng.uniform(0.002, 0.01) if style == "strum" else 0.001, grid.velocity(step, accent, rng)
        part.notes += [(start + spread * (at - 1), end, pitch, velocity) for at, pitch in enumerate(pitches)]
    if with_bass:
        for step, following in grid.strokes(grid.idiom(_KICKS, rng), steps, on_changes=True):
            pitch = place(grid.chords[step].bass_pitch_class or 0, 36)
            part.notes.append((grid.times[step], grid.times[following], pitch, grid.velocity(step, accent, rng)))


def place(pitch_class: int, lowest: int) -> int:
    return lowest + (pitch_class - lowest) % 12


def loosened(part: Part, rng: np.random.Generator) -> Part:
    slips = rng.normal(0, rng.uniform(0.001, 0.006 if part.is_drum else 0.014), len(part.notes))
    part.notes = [(note[0] + slip, *note[1:]) for note, slip in zip(part.notes, slips, strict=True)]
    return part

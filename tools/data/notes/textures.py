"""Lines and figures over given harmonies, on the written beat: basses, accompaniments and melodies."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from chordzoo.harmony import Numeral, Segment
from chordzoo.harmony.key import Key, place_from
from chordzoo.harmony.numeral import MAJOR_SCALE, MINOR_SCALE, TONES
from chordzoo.harmony.score import EPSILON, Bar

Note = tuple[float, float, int, int]
"""Start and end in quarter notes, pitch, and place on the line of fifths."""

_BLUES_SCALE = (0, -3, -1, 1, -2)
_RHYTHMS = (  # Of a melody, in beats.
    *((1,), (1,), (2,), (3,), (0.5, 0.5), (0.5, 0.5), (0.5, 0.5), (1.5, 0.5), (0.75, 0.25), (0.5, 1, 0.5)),
    *((0.25,) * 4, (0.5, 0.25, 0.25), (0.5, 1.5), (1 / 3,) * 3, (0.75, 0.75, 0.5)),
)


class Harmony(NamedTuple):
    """`tones` are the pitch classes that a player would sound, the root first. `scale` gives each its spelling."""

    start: float
    end: float
    bass: int
    tones: list[int]
    scale: dict[int, int]
    key: Key

    @staticmethod
    def of(segment: Segment) -> "Harmony | None":
        chord, key = segment.chord, segment.named_key
        if chord.root is None or key is None:
            return None
        numeral = segment.numeral or Numeral.of_chord(chord, key)
        local, tones = numeral.local_key, sorted(chord.tones - ({17} if 21 in chord.tones else set()))
        root = local.place + numeral.root
        places = [root + tone for tone in TONES[numeral.quality]]
        known = {7 * place % 12 for place in places}
        added = [tone for tone in [*tones, chord.bass] if (chord.root + tone) % 12 not in known]
        places += [root + place_from(tone, -5) for tone in added]
        by_letter = {(local.place + step) % 7: local.place + step for step in _scale_of(local)}
        by_letter |= {place % 7: place for place in places}
        scale = {7 * place % 12: place for place in [*by_letter.values(), *places]}
        classes = [(chord.root + tone) % 12 for tone in tones]
        return Harmony(segment.start, segment.end, (chord.root + chord.bass) % 12, classes, scale, key)

    def note(self, start: float, end: float, pitch: int) -> Note:
        return start, end, pitch, self.scale.get(pitch % 12, place_from(pitch, self.key.sharps - 2))

    def step_from(self, pitch: int, direction: int) -> int:
        return pitch + direction * next((size for size in (1, 2) if (pitch + direction * size) % 12 in self.scale), 1)


def _scale_of(key: Key) -> tuple[int, ...]:
    return MINOR_SCALE if key.minor else MAJOR_SCALE


def _above(pitch_class: int, lowest: int) -> int:
    return lowest + (pitch_class - lowest) % 12


class Passage:
    """Some bars in which each player keeps to one manner."""

    def __init__(self, harmonies: Sequence[Harmony], bars: Sequence[Bar], rng: Random) -> None:
        self.harmonies, self.bars, self.rng = harmonies, bars, rng
        self.starts = [harmony.start for harmony in harmonies]
        self.beat = bars[0].beat_length
        self.half_beat = self.beat / (3 if self.beat % 0.375 == 0 else 2)

    def at(self, time: float) -> Harmony:
        return self.harmonies[max(0, bisect_right(self.starts, time + EPSILON) - 1)]

    def strokes(self, step: float, pattern: Sequence[bool] = (True,)) -> Iterator[tuple[Harmony, int, float, float]]:
        """Each harmony is struck at its start, and wherever a pattern of steps, begun anew in each bar, says so."""
        times = [
            bar.start - bar.lead + index * step
            for bar in self.bars
            for index in range(round(bar.full_length / step + 0.49))
            if pattern[index % len(pattern)]
        ]
        times = sorted({round(time, 6) for time in times})
        for harmony in self.harmonies:
            inside = times[bisect_right(times, harmony.start + EPSILON) : bisect_right(times, harmony.end - EPSILON)]
            for count, (start, end) in enumerate(pairwise([harmony.start, *inside, harmony.end])):
                yield harmony, count, start, end

    def syncopation(self) -> list[bool]:
        density = self.rng.uniform(0.2, 0.8)
        return [self.rng.random() < density * weight for weight in (1.6, 0.1, 0.9, 0.3) * 4]


def play_bass(passage: Passage, manner: str, lowest: int) -> Iterator[Note]:
    """Held, pulse, fifths, riff, walking or boogie."""
    rng, beat = passage.rng, passage.beat
    step = {"held": 64, "pulse": rng.choice([beat, passage.half_beat]), "fifths": 2 * beat, "riff": 0.25}.get(manner)
    legato = 1 if manner == "held" else rng.choice([1, 1, 0.9, 0.5])
    wander = {"riff": rng.uniform(0.1, 0.6), "walking": 0.95, "pulse": rng.choice([0, 0.15])}.get(manner, 0)
    pitch = lowest
    for harmony, count, start, end in passage.strokes(step or beat, passage.syncopation() if step == 0.25 else [True]):
        home, is_on_root = _above(harmony.bass, lowest), harmony.bass == harmony.tones[0]
        fifth = harmony.tones[min(2, len(harmony.tones) - 1)]
        if manner == "boogie" and is_on_root and (home + 4) % 12 in harmony.tones:
            pitch = home + (0, 4, 7, 9, 10 if (home + 10) % 12 in harmony.tones else 12, 9, 7, 4)[count % 8]
        elif manner == "fifths" and count % 2 and is_on_root:
            pitch = _above(fifth, lowest)
        elif not count or rng.random() >= wander:
            pitch = home
        elif end > harmony.end - EPSILON and end - start <= beat:
            goal, side = _above(passage.at(end).bass, lowest), rng.choice([-1, 1])
            pitch = goal + side if rng.random() < 0.3 else harmony.step_from(goal, side)
        elif rng.random() < 0.35 and end - start <= beat:
            pitch = harmony.step_from(pitch, rng.choice([-1, 1]))
        else:
            pitch = _above(rng.choice([harmony.bass, fifth, *harmony.tones[:4]]), home - rng.choice([0, 0, 5]))
        yield harmony.note(start, start + legato * (end - start), pitch)


def _voicing(harmony: Harmony, lowest: int, size: int, is_rootless: bool, rng: Random) -> list[int]:
    """The root may be left to the bass, and the fifth of a rich chord left out."""
    tones = list(harmony.tones)
    if len(tones) > 3 and (tones[0] + 7) % 12 in tones and rng.random() < (0.7 if len(tones) > 5 else 0.25):
        tones.remove((tones[0] + 7) % 12)
    if is_rootless and len(harmony.tones) > 3 and harmony.bass == tones[0]:
        del tones[0]
    return [pitch for pitch in range(lowest, lowest + 36) if pitch % 12 in tones][: max(size, len(tones))]


def play_chords(passage: Passage, manner: str, lowest: int, is_rootless: bool) -> Iterator[Note]:
    """Held, suspended, repeated, offbeat or comping."""
    rng, size = passage.rng, passage.rng.choice([3, 3, 4, 4, 5])
    step = {"held": rng.choice([4, 64]), "suspended": 64, "comping": 0.25}.get(manner)
    strokes = passage.strokes(
        step or rng.choice([passage.beat, passage.half_beat]), passage.syncopation() if step == 0.25 else [True]
    )
    legato = 1 if manner in ("held", "suspended") else rng.choice([1, 1, 0.9, 0.5])
    push = rng.choice([0, 0, 0.3]) if manner == "comping" else 0
    notes: list[Note] = []
    pitches: list[int] = []
    for harmony, count, start, end in strokes:
        before, pitches = pitches, pitches if count else _voicing(harmony, lowest, size, is_rootless, rng)
        if manner == "offbeat" and count % 2 == 0 and (count or end < harmony.end):
            continue
        if not count and notes and notes[-1][0] < start - 0.5 and rng.random() < push:
            start -= 0.5
            notes[-len(before) :] = [(note[0], min(note[1], start), *note[2:]) for note in notes[-len(before) :]]
        struck = [harmony.note(start, start + legato * (end - start), pitch) for pitch in pitches]
        hanging = [pitch for pitch in before if pitch not in pitches and harmony.step_from(pitch, -1) in pitches]
        if manner == "suspended" and hanging and rng.random() < 0.5:
            late, held = start + min(passage.beat, (end - start) / 2), rng.choice(hanging)
            resolved = harmony.step_from(held, -1)
            struck = [(late, *note[1:]) if note[2] == resolved else note for note in struck]
            struck.append(harmony.note(start, late, held))
        notes += struck
    return iter(notes)


def play_figure(passage: Passage, lowest: int, from_bass: bool, ornament: float) -> Iterator[Note]:
    """One broken chord's shape on every harmony, as in an Alberti bass or a prelude, perhaps with neighbour notes."""
    rng = passage.rng
    step = rng.choice([passage.half_beat, passage.half_beat / 2, 0.25, passage.beat / 3])
    rising = list(range(rng.choice([3, 4, 4, 6])))
    shape = rng.choice(
        [[0, 2, 1, 2], rising, rising + rising[-2:0:-1], [0, *rng.choices(range(1, 5), k=rng.choice([3, 5, 7]))]]
    )
    if not from_bass and rng.random() < 0.5:
        shape = shape[::-1]
    sides = [rng.choice([-1, -1, 1]) if index and rng.random() < ornament else 0 for index in range(len(shape))]
    rings, gap = not any(sides) and rng.random() < 0.3, rng.choice([1, 1, 5])
    pitches: list[int] = []
    for harmony, count, start, end in passage.strokes(step):
        if not count:
            bass = [_above(harmony.bass, lowest)] if from_bass else []
            pitches = bass + _voicing(harmony, bass[0] + gap if bass else lowest, 6, False, rng)
            # A short shape must still reach every tone.
            pitches = pitches if max(shape) >= len(harmony.tones) - 1 or rng.random() < 0.3 else bass + pitches[2:]
        place = count % len(shape)
        pitch = pitches[shape[place] % len(pitches)]
        if sides[place] and not sides[(place + 1) % len(shape)]:
            pitch = harmony.step_from(pitches[shape[(place + 1) % len(shape)] % len(pitches)], sides[place])
        yield harmony.note(start, min(harmony.end, start + 4) if rings else end, pitch)


def play_melody(passage: Passage, centre: int, manner: str) -> Iterator[Note]:
    """Song, pop, blues or running. It moves mostly by step, and holds to the chord on long and strong notes."""
    rng, bar = passage.rng, passage.bars[0]
    time, stop = max(bar.start - bar.lead, 0), passage.harmonies[-1].end
    unit = passage.beat if passage.half_beat * 2 == passage.beat else passage.half_beat
    running = [(rng.choice([0.25, 0.25, 0.5]),) * 4, (0.25,) * 4]
    rhythms = running if manner == "running" else rng.sample(_RHYTHMS, rng.randint(2, 6))
    loyalty = rng.uniform(1.5, 4) if manner in ("pop", "blues") else rng.uniform(4, 12)
    pitch, direction = centre, 1
    while time < stop:
        is_rest = rng.random() < (0.03 if manner == "running" else 0.13)
        for beats in rng.choice(rhythms):
            start, time = time, time + beats * unit
            harmony = passage.at((start + time) / 2 if manner == "pop" else start)
            if is_rest or not harmony.start - 1 < start < harmony.end - EPSILON or start < passage.starts[0]:
                continue
            is_strong = beats >= 1 or (start - bar.start + bar.lead + EPSILON) % passage.beat < 2 * EPSILON
            pull = loyalty * max(1, beats) if is_strong else 1
            weights = dict.fromkeys(harmony.scale, 1.0)
            if manner == "blues":
                weights = dict.fromkeys((7 * (harmony.key.place + step) % 12 for step in _BLUES_SCALE), 2 * loyalty)
            if manner in ("song", "running") and pitch % 12 not in harmony.tones:
                near = [harmony.step_from(pitch, direction), harmony.step_from(pitch, -direction)]
            else:
                near = list(range(pitch - 9, pitch + 10))
            odds = [
                (pull if other % 12 in harmony.tones else weights.get(other % 12, 0.02))
                * (
                    0.3
                    if other == pitch
                    else 1
                    if abs(other - pitch) < 3
                    else 0.25
                    if other % 12 in harmony.tones
                    else 0.04
                )
                * (1.8 if (other - pitch) * direction > 0 else 1)
                * 0.85 ** (abs(other - pitch) + max(0, abs(other - centre) - 5))
                for other in near
            ]
            [chosen] = rng.choices(near, odds)
            pitch, direction = chosen, 1 if chosen > pitch else -1
            end = min(time, stop if manner in ("pop", "blues") else harmony.end)
            yield harmony.note(start, end, pitch)

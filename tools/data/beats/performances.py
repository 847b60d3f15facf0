"""Performances whose beats are known exactly: of a form by a random band, or of a MIDI file on its own grid."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from chordzoo.charts.parts import Metre
from chordzoo.data.audio.augmentation.performers import sing
from chordzoo.data.audio.augmentation.sound import mix_in, reverberate
from chordzoo.data.audio.rendering.parts import GUITARS, KEYBOARDS, LEADS, NOISES, PADS, Part
from chordzoo.data.audio.rendering.synthesizer import synthesize
from chordzoo.features.rhythm_spectrogram import SAMPLING_RATE
from chordzoo.harmony import NO_CHORD, Chord, Segment, Timeline
from chordzoo.harmony.beats import Beats, beats_per_bar
from chordzoo.io.midi import Midi
from tools.data.beats import band, grooves
from tools.data.beats.forms import Form

_FIRST_EFFECT_PROGRAM = 96
_SNARES = (37, 38, 39, 40)


@dataclass(frozen=True)
class Performance:
    """`chords` and `syllables`, the pulse of a singer's tune, are there if a singer may join in."""

    parts: list[Part]
    beats: Beats
    duration: float
    chords: Timeline | None = None
    syllables: np.ndarray | None = None

    def record(self, soundfont: Path, rng: np.random.Generator) -> np.ndarray:
        """Mono samples at 11,025 Hz."""
        samples = synthesize(self.parts, self.duration, soundfont, SAMPLING_RATE, rng)
        if self.chords is not None and self.syllables is not None and rng.random() < 0.65:
            voice = sing(self.chords, self.syllables, len(samples), SAMPLING_RATE, 0.0, rng)
            samples = mix_in(samples, voice, rng.uniform(-8, 3))
        if rng.random() < 0.5:
            samples = reverberate(samples, SAMPLING_RATE, rng.uniform(0.4, 2.2), rng.uniform(0.15, 0.7), rng)
        if rng.random() < 0.5:
            ceiling = np.float32(max(float(samples.std()), 1e-9) * rng.uniform(1.2, 4))
            samples = ceiling * np.tanh(samples / ceiling)
        return samples


def perform(
    form: Form,
    seconds: float,
    rng: np.random.Generator,
    has_drums: bool = True,
    free_time: bool = False,
    groove: grooves.Groove | None = None,
) -> Performance:
    """About `seconds` of a form. In free time every note has its own length, and there are no beats."""
    count = beats_per_bar(form.metre)
    length = max(4, round(seconds * form.tempo / 60 / count))
    first = int(rng.choice([start for start in form.phrases if start + length <= len(form.bars)] or [0]))
    bars = form.bars[first : first + length]
    chords = [chord for bar in bars for chord in bar]
    positions = np.array([place for bar in bars for place in range(len(bar))])
    times = _beat_times(len(chords), form.tempo, rng)
    division = groove.division if groove else 3 if form.metre == "6/8" or (count < 5 and rng.random() < 0.1) else 4
    division = 2 if form.metre == "7/8" else division
    grid = _grid(times, positions, chords, count, division, rng)
    if free_time:
        waits = np.diff(grid.times) * np.repeat(rng.lognormal(0.2, 0.5, len(chords) * division), 2)[: len(grid.places)]
        grid = replace(grid, times=np.cumsum(np.append(0, waits)))
    cuts = [int(np.argmax(grid.bars == start - first)) for start in form.phrases if first < start < first + len(bars)]
    edges = [0, *(cut for cut in cuts if rng.random() < 0.45), len(grid.places)]
    play = partial(grooves.play, groove) if groove else band.play
    parts = play(grid, [range(*pair) for pair in pairwise(edges)], has_drums and not free_time, rng)
    timeline = Timeline(map(Segment, grid.times[:-1].tolist(), grid.times[1:].tolist(), grid.chords))
    beats = Beats() if free_time else Beats(tuple(times[:-1]), tuple(positions + 1), form.metre)
    syllables = grid.times[:: 4 if division == 4 else 2 if form.tempo < 95 else 6]
    return _framed(Performance(parts, beats, float(grid.times[-1]), timeline, syllables), rng)


def ambience(seconds: float, rng: np.random.Generator) -> Performance:
    """Drones, applause, surf and stray notes, none of which has a beat."""
    chord, parts = Chord.parse("C:maj7").transpose(int(rng.integers(12))), []
    for _ in range(rng.integers(1, 3)):
        part = Part(int(rng.choice([NOISES, NOISES, PADS, KEYBOARDS][rng.integers(4)])), rng.uniform(70, 120))
        starts = np.append(0, np.sort(rng.uniform(0, seconds, rng.choice([0, 2, 6, 25]))))
        for start, end in pairwise([*starts.tolist(), seconds]):
            part.notes += [(start, end + 1, int(pitch), rng.uniform(60, 110)) for pitch in rng.integers(45, 75, 3)]
        parts.append(part)
    syllables = np.cumsum(rng.lognormal(-0.9, 0.5, round(4 * seconds)))
    return Performance(parts, Beats(), seconds, Timeline([Segment(0, float(syllables[-1]), chord)]), syllables)


def perform_midi(
    midi: Midi, seconds: float, rng: np.random.Generator, label_track: int | None = None
) -> Performance | None:
    """An excerpt of a MIDI file, or None if its notes there do not bear out its beats and bars.

    A file with a `label_track` is a piano at a nominal tempo. It gets a tempo that suits it, and perhaps a drummer.
    """
    metres = {f"{above}/{below}" for _, above, below in midi.metres} or {"4/4"}
    if len(metres) > 1 or not metres <= {"4/4", "3/4", "6/8"}:
        return None
    count, quarters = beats_per_bar(metre := metres.pop()), Metre.parse(metre).beat_length
    written = np.interp(np.arange(0, midi.end, quarters), *midi.clock)
    if len(written) < 12 * count or any(start % (count * quarters) for start, _, _ in midi.metres):
        return None
    tempo = 60 / float(np.median(np.diff(written)))
    tracks = [track for index, track in enumerate(midi.instruments) if index != label_track and track.notes]
    if label_track is not None:
        onsets = np.interp([note.start for note in tracks[0].notes], written, np.arange(len(written)))
        tempo = rng.uniform(62, 92) if np.mean(np.round(4 * onsets) % 2) > 0.1 else rng.uniform(85, 135)
    length = min(round(seconds * tempo / 60 / count), (len(written) - 1) // count) * count
    first = count * int(rng.integers((len(written) - 1 - length) // count + 1))
    if not 58 <= tempo <= 185:
        return None
    parts = [_in_beats(track, written, first, length) for track in tracks]
    if not _keeps_its_bars(parts := [part for part in parts if part.notes], count, length):
        return None
    times = _beat_times(length, tempo * np.exp(rng.uniform(-0.08, 0.08)), rng)
    if label_track is not None:
        parts = _shared_out(parts[0], rng)
    elif rng.random() < 0.2:
        parts = [part for part in parts if not part.is_drum]
    parts = [_recast(part, times, rng) for part in parts]
    positions = np.arange(length) % count
    if label_track is not None and rng.random() < 0.45:
        grid = _grid(times, positions, [NO_CHORD] * length, count, 3 if metre == "6/8" else 4, None)
        parts.append(
            band.drum(grid, [range(at, min(at + 128, len(grid.places))) for at in range(0, len(grid.places), 128)], rng)
        )
    return _framed(Performance(parts, Beats(tuple(times[:-1]), tuple(positions + 1), metre), float(times[-1])), rng)


def _beat_times(count: int, tempo: float, rng: np.random.Generator) -> np.ndarray:
    """The times of `count` beats and their end. Two performances in five drift, as people do without a click."""
    drift = np.zeros(count)
    if rng.random() < 0.4:
        drift = np.cumsum(rng.normal(0, rng.uniform(0.001, 0.012), count)) + rng.normal(0, rng.uniform(0, 0.025), count)
    return np.cumsum(np.append(0, 60 / tempo * np.exp(drift - drift.mean())))


def _grid(
    times: np.ndarray,
    positions: np.ndarray,
    chords: list[Any],
    beats: int,
    division: int,
    rng: np.random.Generator | None,
) -> band.Grid:
    """With `rng`, the steps may swing and the chords be pushed."""
    within, played = np.arange(division) / division, [chord for chord in chords for _ in range(division)]
    if rng is not None:
        if division == 4 and rng.random() < 0.15:
            within[1::2] += rng.uniform(0.02, 0.085)
        if rng.random() < 0.35 and beats > 2:
            is_pushed, early = rng.random(2 * beats) < 0.4, division // 2
            for beat in np.flatnonzero(np.resize(is_pushed, len(chords))).tolist():
                played[max(0, beat * division - early) : beat * division] = [chords[beat]] * (early if beat else 0)
    steps = np.append((times[:-1, None] + np.diff(times)[:, None] * within).ravel(), times[-1])
    places = (positions[:, None] * division + np.arange(division)).ravel()
    return band.Grid(steps, places, np.cumsum(places == 0) - 1, played, beats, division)


def _framed(performance: Performance, rng: np.random.Generator) -> Performance:
    """Start after silence or in mid-bar, and perhaps let the last notes ring out."""
    shift = rng.uniform(0.02, 2) if rng.random() < 0.3 else -rng.uniform(0, 2.5)
    parts = [
        replace(
            part,
            notes=[(note[0] + shift, note[1] + shift, *note[2:]) for note in part.notes if note[0] + shift > -0.02],
        )
        for part in performance.parts
    ]
    times = np.array(performance.beats.times) + shift
    first = int(np.searchsorted(times, 0))
    chords, syllables = performance.chords, performance.syllables
    if chords is not None and syllables is not None:
        moved = (
            Segment(max(0, row.start + shift), row.end + shift, row.chord) for row in chords if row.end + shift > 0
        )
        chords, syllables = Timeline(moved), syllables[syllables + shift > 0] + shift
    return Performance(
        [part for part in parts if part.notes],
        Beats(tuple(times[first:]), performance.beats.positions[first:], performance.beats.metre),
        performance.duration + shift + (rng.uniform(1, 4) if rng.random() < 0.3 else -0.05),
        chords,
        syllables,
    )


def _in_beats(track: Any, written: np.ndarray, first: int, length: int) -> Part:
    """A track's notes within the excerpt, timed in beats from its start."""
    spans = np.interp([(note.start, note.end) for note in track.notes], written, np.arange(len(written))) - first
    volumes = [change.value for change in track.control_changes if change.number == 7]
    notes = [
        (start, end, note.pitch, note.velocity)
        for (start, end), note in zip(spans.tolist(), track.notes, strict=True)
        if -0.05 < start < length - 0.05
    ]
    return Part(int(track.program), float(np.median(volumes or [100])), track.is_drum, notes)


def _keeps_its_bars(parts: list[Part], count: int, length: int) -> bool:
    """Whether notes fall on the beats, harmony changes most at the bar lines, and a snare marks beats 2 and 4."""
    pitched = [note for part in parts if not part.is_drum for note in part.notes]
    if len(pitched) < length:
        return False
    twelfths = np.bincount([round(12 * note[0]) % 12 for part in parts for note in part.notes], minlength=12)
    sounding = np.full((length + count, 12), 1e-3)
    for start, end, pitch, _ in pitched:
        shares = np.minimum(end, np.arange(1, length + count + 1)) - np.maximum(start, np.arange(length + count))
        sounding[:, pitch % 12] += shares.clip(0) * (2 if pitch < 52 else 1)
    totals = np.cumsum(np.vstack([np.zeros(12), sounding]), axis=0)
    spans = totals[count:] - totals[:-count]
    spans /= np.linalg.norm(spans, axis=1, keepdims=True)
    novelty = 1 - (spans[: length - count] * spans[count:length]).sum(axis=1)
    by_place = novelty.reshape(-1, count).mean(axis=0)
    snares = [round(2 * note[0]) % 4 for part in parts if part.is_drum for note in part.notes if note[2] in _SNARES]
    hits = np.bincount(snares, minlength=4)
    has_backbeat = count != 4 or len(snares) < length / 8 or hits[2] >= 1.3 * hits[[0, 1, 3]].max()
    is_on_grid = twelfths[0] >= max(0.26 * twelfths.sum(), 0.9 * twelfths.max())
    return bool(is_on_grid and has_backbeat and by_place[0] > 1.08 * by_place[1:].max())


def _shared_out(piano: Part, rng: np.random.Generator) -> list[Part]:
    split = np.percentile([note[2] for note in piano.notes], rng.uniform(60, 85))
    low = [(start, end + 0.3, pitch, velocity) for start, end, pitch, velocity in piano.notes if pitch <= split]
    return [
        Part(int(rng.choice(KEYBOARDS[:10] + GUITARS[:8])), 95, notes=low),
        Part(int(rng.choice(KEYBOARDS + LEADS)), 90, notes=[note for note in piano.notes if note[2] > split]),
    ]


def _recast(part: Part, times: np.ndarray, rng: np.random.Generator) -> Part:
    """From beats to seconds, at another level, and half the time on another instrument of the family."""
    program = part.program
    if part.is_drum:
        program = int(rng.choice([0, 8, 16, 24, 25, 32]))
    elif program < _FIRST_EFFECT_PROGRAM and rng.random() < 0.5:
        program = program // 8 * 8 + int(rng.integers(7))
    slip, beats = rng.uniform(0, 0.01), np.arange(len(times))
    notes: list[Any] = [
        (*(np.interp([start, end], beats, times) + rng.normal(0, slip)).tolist(), pitch, velocity)
        for start, end, pitch, velocity in part.notes
    ]
    return replace(part, program=program, level=part.level * rng.uniform(0.75, 1.2), notes=notes)

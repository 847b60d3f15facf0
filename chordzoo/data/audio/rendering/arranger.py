"""Arrange a chord progression for a band, so that annotations without audio become training data."""

from itertools import pairwise

import numpy as np

from chordzoo.data.audio.melody import beat_times, invent_melody
from chordzoo.data.audio.rendering import parts
from chordzoo.data.audio.rendering.parts import Grid, Part
from chordzoo.harmony import NO_CHORD, Timeline

_STYLES = {
    "strum": parts.GUITARS,
    "block": parts.KEYBOARDS,
    "arpeggio": parts.GUITARS + parts.KEYBOARDS,
    "pad": parts.PADS,
    "power": (29, 30, 30),
    "boogie": (0, 27, 29),
}


def arrange(timeline: Timeline, rng: np.random.Generator, *, beats: np.ndarray | None = None) -> list[Part]:
    """A random band playing these chords, its players coming and going from section to section."""
    beats = beat_times(timeline, rng) if beats is None else beats
    grid = Grid(timeline, beats, swing=rng.choice([0.5, 0.5, 0.5, 0.58, 0.66]))
    styles = [str(rng.choice(list(_STYLES)[:4], p=[0.42, 0.3, 0.16, 0.12]))]
    styles += rng.choice(list(_STYLES), rng.integers(0, 4), p=[0.2, 0.18, 0.2, 0.25, 0.12, 0.05]).tolist()
    players = [Part(int(rng.choice(_STYLES[style])), rng.uniform(58, 100)) for style in styles]
    bass = Part(int(rng.choice(parts.BASSES)), rng.uniform(70, 120))
    drums = drum_kit(rng)
    has_bass, has_drums = rng.random() < 0.9, rng.random() < 0.85
    for steps in sections(grid, rng):
        for index, (player, style) in enumerate(zip(players, styles, strict=True)):
            if index == 0 or rng.random() < 0.7:
                parts.play_chords(player, grid, steps, style, index == 0, rng)
        if has_bass and rng.random() < 0.9:
            parts.play_bass(bass, grid, steps, rng)
        if has_drums and rng.random() < 0.88:
            parts.play_drums(drums, grid, steps, rng)
    band = [*players, bass, drums, _noises(timeline, rng)]
    if rng.random() < 0.6:
        soloist = Part(int(rng.choice(parts.LEADS)), rng.uniform(55, 100))
        melody = invent_melody(timeline, beats, int(rng.integers(58, 78)), rng)
        soloist.notes = [(*note, rng.uniform(75, 105)) for note in melody]
        band.append(soloist)
    return [loosen(part, rng) for part in band if part.notes]


def spread_over_band(piano: Part, timeline: Timeline, rng: np.random.Generator) -> list[Part]:
    """Share a solo part out by register among other instruments, and perhaps add a bass and drums."""
    low = Part(int(rng.choice(parts.KEYBOARDS[:10] + parts.GUITARS[:8])), rng.uniform(75, 105))
    high = Part(int(rng.choice(parts.KEYBOARDS + parts.LEADS)), rng.uniform(70, 105))
    split = np.percentile([note[2] for note in piano.notes], rng.uniform(60, 85))
    for note in piano.notes:
        (high if note[2] > split else low).notes.append(note)
    grid = Grid(timeline, beat_times(timeline, rng), swing=0.5)
    bass, drums = Part(int(rng.choice(parts.BASSES)), rng.uniform(65, 110)), drum_kit(rng)
    for steps in sections(grid, rng):
        if rng.random() < 0.55:
            parts.play_bass(bass, grid, steps, rng)
        if rng.random() < 0.6:
            parts.play_drums(drums, grid, steps, rng)
    return [part for part in (low, high, bass, drums) if part.notes]


def drum_kit(rng: np.random.Generator) -> Part:
    return Part(int(rng.choice([0, 0, 8, 16, 24, 25, 32, 40])), rng.uniform(70, 127), is_drum=True)


def sections(grid: Grid, rng: np.random.Generator) -> list[range]:
    count = len(grid.segment_of)
    cuts = [0]
    for step in np.flatnonzero(grid.position == 0):
        if step - cuts[-1] >= rng.choice([64, 128, 128]):
            cuts.append(int(step))
    return [range(start, stop) for start, stop in pairwise([*cuts, count])]


def _noises(timeline: Timeline, rng: np.random.Generator) -> Part:
    """Applause, surf and the like where there is no chord, so that N does not come to mean silence."""
    part = Part(int(rng.choice(parts.NOISES)), rng.uniform(70, 127))
    rests = [segment for segment in timeline if segment.chord == NO_CHORD and rng.random() < 0.4]
    part.notes = [(rest.start, rest.end - 0.5, int(rng.integers(50, 70)), 110) for rest in rests if rest.duration > 2]
    return part


def loosen(part: Part, rng: np.random.Generator) -> Part:
    """Play as people do: a little early or late, and unevenly loud."""
    slips = rng.normal(0, rng.uniform(0.002, 0.012), len(part.notes))
    accents = rng.normal(0, 7, len(part.notes))
    part.notes = [
        (start + slip, end, pitch, velocity + accent)
        for (start, end, pitch, velocity), slip, accent in zip(part.notes, slips, accents, strict=True)
    ]
    return part

"""Players with an idiom of their own: a pianist who leads the voices, a riffing guitarist, a walking bassist."""

import numpy as np

from chordzoo.data.audio.melody import local_scale, pitch_classes
from chordzoo.data.audio.rendering.parts import Grid, Part, place, rhythm
from chordzoo.harmony import Chord

_QUARTERS = np.arange(16) % 4 == 0


def close_voicing(chord: Chord, lowest: int, rootless: bool, rng: np.random.Generator) -> list[int]:
    """Each tone once, from `lowest` up. A rich chord may lose its fifth, and its root if a bassist has that."""
    tones = set(chord.tones)
    if len(tones) > 5:
        tones -= {7, 17} if 4 in tones and 21 in tones else {7}
    if rootless and len(tones) > 3 and not chord.bass:
        tones -= {0}
    if len(tones) > 3 and tones & {10, 11} and rng.random() < 0.25:
        tones -= {7}
    return sorted(place((chord.root or 0) + tone, lowest) for tone in tones)


def play_keyboard(
    part: Part, grid: Grid, steps: range, lowest: int, left_hand: bool, rootless: bool, rng: np.random.Generator
) -> None:
    """Close chords from `lowest` up, held, struck or broken, perhaps over the bass in the left hand."""
    manner = rng.choice(["held", "struck", "broken"], p=[0.3, 0.48, 0.22])
    pattern = {"held": np.arange(16) == 0, "broken": np.arange(16) % 2 == 0}.get(manner, rhythm(rng, rng.random()))
    legato = 1.0 if manner != "struck" or rng.random() < 0.65 else rng.uniform(0.4, 0.95)
    roll, opened, doubled = rng.choice([0.001, 0.001, 0.01, 0.03]), rng.random() < 0.25, rng.random() < 0.35
    below, extra = max(28, lowest - int(rng.integers(12, 25))), rng.choice([0, 7, 12])
    ornament, scale = rng.choice([0.0, 0.0, 0.12, 0.25]), local_scale(grid.timeline, grid.times[steps[0]])
    pitches: list[int] = []
    for count, (step, following) in enumerate(grid.hits(steps, pattern)):
        chord, start, end = grid.chord(step), grid.times[step], grid.times[following]
        until, is_new = grid.timeline.segments[grid.segment_of[step]].end, grid.is_change[step] or not pitches
        if is_new:
            pitches = close_voicing(chord, lowest, rootless, rng)
            if opened and len(pitches) > 2:
                pitches = sorted([pitches[0], pitches[1] + 12, *pitches[2:]])
            if doubled:
                pitches.append(pitches[0] + 12)
        played, velocity = list(pitches), rng.uniform(62, 100)
        if not is_new and following - step <= 4 and rng.random() < ornament:
            played[-1] = int(rng.choice([played[-1] + move for move in (1, 2) if (played[-1] + move) % 12 in scale]))
        if manner == "broken" and is_new and (until - start < 0.9 or end > until - 1e-6):
            end = until
        elif manner == "broken":
            played, end = [played[count % len(played)]], min(start + 1.5, until)
        if left_hand and (is_new or grid.position[step] % 8 == 0):
            bass = place(chord.bass_pitch_class or 0, below)
            has_fifth = (chord.bass + 7) % 12 in chord.tones
            low = {bass, bass + int(extra) if extra == 12 or has_fifth else bass}
            part.notes += [(start, until, pitch, velocity) for pitch in sorted(low)]
        end = start + legato * (end - start)
        part.notes += [(start + roll * order, end, pitch, velocity) for order, pitch in enumerate(played)]


def play_riff(part: Part, grid: Grid, steps: range, rng: np.random.Generator) -> None:
    """Barre shapes on the low strings, ringing or chugging: root and fifth, and above them any other tones."""
    pattern = np.arange(16) % rng.choice([2, 2, 4, 16]) == 0 if rng.random() < 0.6 else rhythm(rng, 0.7)
    lowest, legato, octave = int(rng.integers(36, 48)), rng.choice([1.0, 1.0, 0.8, 0.5]), rng.random() < 0.65
    for step, following in grid.hits(steps, pattern):
        chord, start = grid.chord(step), grid.times[step]
        root = place(chord.root or 0, lowest)
        pitches = [root, root + 7] if 7 in chord.tones else [root]
        pitches += [root + 12] if octave else []
        pitches += [root + 12 + tone % 12 for tone in sorted(chord.tones - {0, 7})]
        end, velocity = start + legato * (grid.times[following] - start), rng.uniform(85, 115)
        part.notes += [(start + 0.004 * order, end, pitch, velocity) for order, pitch in enumerate(pitches)]


def play_walking_bass(part: Part, grid: Grid, steps: range, rng: np.random.Generator) -> None:
    """A note on each beat: the chord's bass first, then its tones and the scale's, and last a step from the next."""
    pitch, scale = 36, local_scale(grid.timeline, grid.times[steps[0]])
    for step, following in grid.hits(steps, _QUARTERS):
        chord, coming = grid.chord(step), grid.chord(following)
        if grid.is_change[step] or step == steps[0] or chord.bass or (grid.position[step] == 0 and rng.random() < 0.6):
            choices = [chord.bass_pitch_class or 0]
        elif coming != chord and coming.root is not None:
            choices = [(coming.bass_pitch_class or 0) + move for move in (-1, 1, 2, -2, 7)]
        else:
            choices = [*pitch_classes(chord) * 3, *(one for one in scale if (one - pitch + 2) % 12 <= 4)]
        pitch = place(int(rng.choice(choices)), int(np.clip(pitch - 6, 28, 40)))
        part.notes.append((grid.times[step], grid.times[following] - 0.02, pitch, rng.uniform(85, 110)))


def play_top_line(part: Part, grid: Grid, steps: range, rng: np.random.Generator) -> None:
    """One long high note at a time, as strings play. It may stay on through a chord that lacks it."""
    pitch, scale = int(rng.integers(67, 86)), local_scale(grid.timeline, grid.times[steps[0]])
    for step, following in grid.hits(steps, np.arange(16) == 0):
        tones = pitch_classes(grid.chord(step)) or [pitch]
        if not (pitch % 12 in scale and rng.random() < 0.25):
            pitch = min((place(tone, pitch - 6) for tone in tones), key=lambda one: abs(one - pitch) + 3 * rng.random())
        part.notes.append((grid.times[step], grid.times[following], pitch, rng.uniform(65, 95)))

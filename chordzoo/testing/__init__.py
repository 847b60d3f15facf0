"""Music whose chords are known. `chordzoo.testing.contract` holds the tests that every model must pass."""

from collections.abc import Sequence

import numpy as np

from chordzoo.exports.midi import voicing
from chordzoo.harmony import Chord

__all__ = ["CHORD_SECONDS", "PROGRESSION", "SAMPLING_RATE", "notes_of", "play"]

PROGRESSION = ("C:maj", "A:min", "F:maj", "G:maj", "E:min", "A:min", "D:min", "G:maj", "C:maj")
SAMPLING_RATE = 22050
CHORD_SECONDS = 2.0
STRING = tuple(1 / order**1.5 for order in range(1, 9))


def play(
    chords: Sequence[str] = PROGRESSION,
    cents: float = 0.0,
    harmonics: Sequence[float] = STRING,
    sampling_rate: int = SAMPLING_RATE,
) -> np.ndarray:
    """Synthesize a progression. Each chord lasts `CHORD_SECONDS`, and is struck four times over its bass.

    Args:
        chords: Labels in Harte syntax. "N" is silence.
        cents: How far the instrument is above A = 440 Hz.
        harmonics: The amplitude of each of a note's harmonics, from the fundamental up.
        sampling_rate: In Hz.

    Returns:
        Mono float32 samples, with a peak of 0.7.
    """
    times = np.arange(round(CHORD_SECONDS * sampling_rate)) / sampling_rate
    since_strike = times % (CHORD_SECONDS / 4)
    envelope = np.minimum(since_strike / 0.005, 1) * np.exp(-3 * since_strike) * np.minimum(times[::-1] / 0.01, 1)
    bars = []
    for chord in map(Chord.parse, chords):
        bar = np.zeros_like(times)
        if chord.root is not None:
            bass = 36 + (chord.root + chord.bass) % 12
            upper = [55 + (chord.root + tone - 55) % 12 for tone in chord.tones]
            for pitch in (bass, bass + 12, *upper):
                hertz = 440 * 2 ** ((pitch - 69 + cents / 100) / 12)
                for order, level in enumerate(harmonics, 1):
                    if level and order * hertz < sampling_rate / 2:
                        bar += level * np.sin(2 * np.pi * order * hertz * times + pitch * order)
        bars.append(bar * envelope)
    song = np.concatenate(bars)
    return (0.7 * song / max(np.abs(song).max(), 1e-9)).astype(np.float32)


def notes_of(chords: Sequence[str] = PROGRESSION) -> list[tuple[float, float, int]]:
    """A progression as notes. Each chord has a bar of four beats, and is struck on every beat over its bass.

    Args:
        chords: Labels in Harte syntax.

    Returns:
        For each note, its start and end in quarter notes, and its MIDI pitch.
    """
    return [
        (4.0 * bar + beat, 4.0 * bar + beat + 1, pitch)
        for bar, chord in enumerate(map(Chord.parse, chords))
        for beat in range(4)
        for pitch in voicing(chord)
    ]

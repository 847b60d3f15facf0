"""A listener expects what followed the last time."""

import numpy as np

from chordzoo import Chord, Vocabulary
from chordzoo.runtime.live.memory import Memory

CHORDS = Vocabulary.named("majmin")


def expectations(names, frames=20):
    """For each frame, what is added to the logits of the frame two later, which is the newest."""
    memory = Memory("majmin", 2)
    state = {name: np.zeros(shape, np.float32) for name, shape in memory.state_shapes().items()}
    heard = np.eye(len(CHORDS), dtype=np.float32)[[CHORDS.encode(Chord.parse(name)) for name in names]]
    return np.array([memory.step(np.tile(row, (3, 1)), state)[0] for row in heard.repeat(frames, axis=0)])


def test_a_change_is_expected_before_it_is_heard_once_the_song_has_come_round():
    added = expectations(["C", "G", "Am", "F"] * 3)
    assert [str(CHORDS[index]) for index in added[[170, 179, 199, 219]].argmax(axis=1)] == [
        *("C:maj", "G:maj", "A:min", "F:maj")
    ]


def test_new_music_brings_no_expectation():
    assert np.ptp(expectations(["C", "Eb", "F#m", "A", "Dm"]), axis=1).max() < 0.01

"""A listener expects what followed the last time, and what it heard when the music last sounded like this."""

import numpy as np
import pytest

from chordzoo import Chord, Vocabulary
from chordzoo.runtime.live.memory import Memory

CHORDS = Vocabulary.named("majmin")
FRAMES = 20


def gains(played, last_heard=None):
    """For each frame, what is added to the newest frame's logits. `last_heard` is the network's last answer."""
    memory, rng = Memory("majmin", 2), np.random.default_rng(0)
    state = {name: np.zeros(shape, np.float32) for name, shape in memory.state_shapes().items()}
    ids, found = [CHORDS.encode(Chord.parse(name)) for name in played], []
    heard = np.eye(len(CHORDS))[ids]
    if last_heard:
        heard[-1] = [last_heard.get(str(chord), 0) for chord in CHORDS]
    for index, shares in zip(np.repeat(ids, FRAMES), heard.repeat(FRAMES, axis=0), strict=True):
        notes = [(note - CHORDS[index].root) % 12 in CHORDS[index].tones for note in range(60)] + rng.uniform(size=60)
        found.append(memory.step(np.tile(shares, (3, 1)), notes, state)[0])
    return np.array(found)


@pytest.mark.parametrize(("played", "other"), [("G:maj", "E:min"), ("E:min", "G:maj")])
def test_a_doubtful_chord_is_drawn_to_the_one_that_sounded_like_it(played, other):
    added = gains(["C", "G", "Am", "F", "C", "Em", "Am", "F", "C", played], {played: 0.5, other: 0.5})[-FRAMES // 2]
    ours, theirs = (added[CHORDS.encode(Chord.parse(name))] for name in (played, other))
    assert ours - theirs > 1


def test_the_next_chord_gains_before_it_is_heard_once_the_song_has_come_round():
    added = gains(["C", "G", "Am", "F"] * 3)
    assert [str(CHORDS[index]) for index in added[[179, 199, 219]].argmax(axis=1)] == ["G:maj", "A:min", "F:maj"]


def test_in_new_music_the_pull_on_a_chord_fades_while_it_is_held():
    pulls = np.ptp(gains(["C", "Eb", "F#m", "A", "Dm"]), axis=1)
    assert np.median(pulls) < 0.01
    assert pulls[FRAMES - 1 :: FRAMES].max() < 0.15

"""A style's labels are what its band plays."""

import numpy as np
import pytest
from support import timeline_of

from chordzoo import Chord
from chordzoo.data.audio.melody import pitch_classes
from chordzoo.data.audio.rendering import reharmonizing
from chordzoo.data.audio.rendering.rooms import hum
from chordzoo.data.audio.rendering.styles import STYLES

SONG = timeline_of(["C", "Am", "F", "G7", "Em", "A7", "Dm", "G", "N", "C"])


@pytest.mark.parametrize("style", sorted(set(STYLES) - {"empty-room"}))
def test_the_notes_belong_to_the_labelled_chords(style):
    inside = total = 0.0
    for seed in range(12):
        performance = STYLES[style](SONG, np.random.default_rng(seed))
        labels = performance.timeline
        for part in (part for part in [*performance.band, *performance.amplified] if not part.is_drum):
            for start, end, pitch, _ in part.notes:
                chord = labels.segments[min(labels.indices_at(np.array(start + 0.05)), len(labels) - 1)].chord
                if chord.root is not None:
                    inside += (end - start) * (pitch % 12 in [*pitch_classes(chord), chord.bass_pitch_class])
                    total += end - start
    assert inside / total > 0.9


def test_a_charted_band_plays_the_ninths_that_its_labels_leave_out():
    seeds = range(12)
    pop, charted = (
        [STYLES[style](SONG, np.random.default_rng(seed)) for seed in seeds] for style in ("pop", "charted")
    )
    assert [each.band for each in pop] == [each.band for each in charted]
    assert [any(14 in part.chord.tones for each in side for part in each.timeline) for side in (pop, charted)] == [
        *(True, False)
    ]
    plain = reharmonizing.without_ninths(timeline_of(["C9", "Fadd9", "N", "Dm11", "Gsus2", "Cmaj9/E"]))
    assert plain == timeline_of(["C7", "F", "N", "Dm7", "Gsus2", "Cmaj7/E"])


def test_a_guitar_that_is_labelled_with_a_power_chord_plays_no_third():
    heard = set()
    for seed in range(12):
        performance = STYLES["rock"](SONG, np.random.default_rng(seed))
        for start, _, pitch, _ in (note for part in performance.amplified for note in part.notes):
            chord = performance.timeline.segments[performance.timeline.indices_at(np.array(start + 0.04))].chord
            if len(chord.tones) == 2:
                heard.add((pitch - chord.root) % 12)
    assert heard == {0, 7}


def test_no_bass_makes_a_chord_that_has_a_plainer_name():
    found = {
        part.chord for seed in range(60) for part in reharmonizing.with_basses(SONG, 1, np.random.default_rng(seed))
    }
    assert {Chord.parse(label) for label in ("F/G", "F/A", "Am/G")} <= found
    assert not {Chord.parse(label) for label in ("Em/C", "F/D", "Am/F")} & found


def test_an_empty_room_has_no_chord_and_its_hum_is_the_mains():
    assert [str(part.chord) for part in STYLES["empty-room"](SONG, np.random.default_rng(0)).timeline] == ["N"]
    for seed in range(6):
        loudest = np.abs(np.fft.rfft(hum(11025, 11025, np.random.default_rng(seed)))).argmax()
        assert min(abs(loudest - mains * round(loudest / mains)) for mains in (50, 60)) <= 2

import numpy as np
import pytest
from mido import Message, MetaMessage
from written_music import hymn_midi, hymn_musicxml, midi, played, rows

from chordzoo import InputError, InputWarning
from chordzoo.io.midi import read_midi
from chordzoo.io.scores import load_score

TUNE = [(0, 1, 60), (1, 2, 64), (2, 3, 60), (3, 4, 67)]
DRUMS = played([(beat, beat + 1, 36 + beat) for beat in range(4)], channel=9)


def pedal(down, up):
    return [
        (time, Message("control_change", control=64, value=value))
        for time, value in ((down, 127), (up, 0))
        if time is not None
    ]


def test_type_0_type_1_and_riff_give_the_same_notes_without_drums_or_effects():
    gunshots = [(0, Message("program_change", channel=3, program=127)), *played([(0, 4, 61)], channel=3)]
    by_zero_velocity = [
        (time, Message("note_on", note=m.note, velocity=64 * (m.type == "note_on"))) for time, m in played(TUNE)
    ]
    single = midi([*played(TUNE), *DRUMS, *gunshots], layout=0)
    for content in (single, midi([], by_zero_velocity, DRUMS, ticks=96), b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + single):
        assert rows(content) == TUNE


def test_tempo_changes_set_the_seconds_and_leave_the_beats():
    tempos = [(0, MetaMessage("set_tempo", tempo=1_000_000)), (2, MetaMessage("set_tempo", tempo=250_000))]
    score = load_score(midi([*tempos, (0, MetaMessage("time_signature", numerator=3))], played(TUNE)))
    assert rows(score) == TUNE
    assert [score.public_time(time) for time in (1, 2, 4)] == [1, 2, 2.5]
    assert score.bar_starts == [0, 3]


def test_the_pedal_holds_a_note_until_it_lifts_or_the_key_is_struck_again():
    assert rows(midi(played(TUNE), pedal(0.5, 3.5))) == [(0, 2, 60), (1, 3.5, 64), (2, 3.5, 60), (3, 4, 67)]
    assert rows(midi(played([(0, 1, 60), (39, 40, 62)]), pedal(0, None))) == [(0, 9, 60), (39, 40, 62)]


@pytest.mark.parametrize("lost", [{0}, {7}, {4, 5, 6, 7}, {51}, set(range(48))])
def test_notes_that_are_never_released_end_as_they_would_have(lost):
    notes = rows(hymn_musicxml())
    assert (
        rows(
            midi(played([(start, None if at in lost else end, pitch) for at, (start, end, pitch) in enumerate(notes)]))
        )
        == notes
    )


def test_a_key_that_is_struck_again_before_its_release_keeps_both_notes():
    assert rows(midi(played([(0, 1, 60), (1, 2, 60)])[::-1])) == [(0, 1, 60), (1, 2, 60)]


def test_drums_alone_are_a_score_without_notes():
    score = load_score(midi(DRUMS))
    assert (len(score.notes), score.public_time(score.length)) == (0, 2)


def test_free_playing_keeps_its_seconds_and_loses_its_bars():
    starts = np.cumsum(np.random.default_rng(0).uniform(0.3, 0.9, 200))
    score = load_score(
        midi([(0, MetaMessage("set_tempo", tempo=2_000_000))], played([(at, at + 0.2, 60) for at in starts]))
    )
    assert score.bars == ()
    assert [score.public_time(time) for time in score.notes["start"]] == pytest.approx(2 * starts, abs=0.005)


def test_ticks_may_be_frames_of_film():
    content = bytearray(midi(played(TUNE), ticks=1000))
    content[12:14] = bytes([256 - 25, 40])
    score = load_score(content)
    assert [score.public_time(time) for time in score.notes["end"]] == [1, 2, 3, 4]


def test_an_impossible_key_signature_and_a_foreign_chunk_do_no_harm():
    content = midi([(0, MetaMessage("key_signature", key="C")), *played(TUNE)]).replace(
        b"\x59\x02\0\0", b"\x59\x02\x10\xff"
    )
    assert rows(content[:14] + b"XFIH\0\0\0\2ab" + content[14:]) == TUNE


def test_a_truncated_file_gives_what_it_holds_with_a_warning(tmp_path):
    (tmp_path / "cut.mid").write_bytes(hymn_midi()[:200])
    with pytest.warns(InputWarning, match="cut.mid: the file is cut short"):
        assert rows(tmp_path / "cut.mid")[:20] == rows(hymn_musicxml())[:20]


def test_separate_pieces_in_one_file_are_refused():
    with pytest.raises(InputError, match="type 2"):
        load_score(midi(played(TUNE), played(TUNE), layout=2))


def test_band_files_have_the_onsets_that_pretty_midi_finds(corpus_folder):
    for file in sorted(corpus_folder("openmsx").rglob("*.mid"))[::6]:
        pitched = [part for part in read_midi(file).instruments if not part.is_drum and part.program < 115]
        theirs = sorted((note.pitch, note.start) for part in pitched for note in part.notes if note.end > note.start)
        score = load_score(file)
        ours = sorted((pitch, score.public_time(start)) for start, _, pitch in rows(score))
        np.testing.assert_allclose(ours, theirs, atol=1e-4)

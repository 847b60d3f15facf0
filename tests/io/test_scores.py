"""Reading MusicXML, kern and arrays of notes."""

import contextlib
import io

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from written_music import chord, compressed, hymn_kern, hymn_midi, hymn_musicxml, midi, musicxml, note, played, rows

from chordzoo import InputError, InputWarning
from chordzoo.io.scores import load_score

START, STOP = '<tie type="start"/>', '<tie type="stop"/>'


def test_every_form_of_a_score_gives_the_same_notes_and_bars(tmp_path):
    plain = hymn_musicxml()
    expected = load_score(plain)
    assert (expected.length, expected.notes[0].tolist()) == (29, (0, 1, 46, -2))
    assert [(bar.start, bar.number, bar.lead) for bar in expected.bars[:3]] == [(0, 0, 3), (1, 1, 0), (5, 2, 0)]
    (tmp_path / "歌.MID").write_bytes(compressed(plain))
    wide = plain.decode().replace("UTF-8", "UTF-16").encode("utf-16")
    for source in (tmp_path / "歌.MID", io.BytesIO(plain), wide, b"\xef\xbb\xbf" + plain, b"\n" + plain, hymn_kern()):
        score = load_score(source)
        assert (score.notes.tolist(), score.bars, score.length) == (expected.notes.tolist(), expected.bars, 29)


def test_ties_join_and_grace_and_cue_notes_do_not_sound():
    first = note("D4", 0, before="<grace/>") + note("C4", 2) + note("E4", 2, START)
    second = note("E4", 4, STOP + START) + "<backup><duration>48</duration></backup>" + note("G4", 4, before="<cue/>")
    third = note("E4", 1, STOP) + "<forward><duration>12</duration></forward>" + note("E4", 2)
    assert rows(musicxml([first, second, third])) == [(0, 2, 60), (2, 9, 64), (10, 12, 64)]


def test_ties_join_in_kern():
    assert rows(b"**kern\n*M2/4\n=1\n8qd\n4c\n[4e\n=2\n2e_\n=3\n4e]\n4e\n*-\n") == [(0, 1, 60), (1, 5, 64), (5, 6, 64)]


def test_transposing_instruments_sound_as_they_do_and_drums_not_at_all():
    def shifted(diatonic, chromatic, octaves):
        amounts = f"<diatonic>{diatonic}</diatonic><chromatic>{chromatic}</chromatic>"
        return f"<attributes><transpose>{amounts}<octave-change>{octaves}</octave-change></transpose></attributes>"

    clarinet, baritone = [shifted(-1, -2, 0) + note("C5", 4)], [shifted(-5, -9, -1) + note("C5", 4)]
    drums = ["<attributes><clef><sign>percussion</sign></clef></attributes>" + note("F4", 4)]
    assert load_score(musicxml(clarinet, baritone, drums)).notes.tolist() == [(0, 4, 51, -3), (0, 4, 70, -2)]


@pytest.mark.parametrize(
    "silent",
    [
        '<note><rest measure="yes"/><duration>36</duration></note>',
        "<note><rest/><duration>36</duration></note>",
        "<note><rest/><duration>48</duration><type>whole</type></note>",
        "",
    ],
    ids=["MuseScore", "Finale", "Sibelius", "empty"],
)
def test_a_whole_bar_rest_lengthens_neither_a_pickup_nor_a_bar(silent):
    tune, rests = [note("G4", 1), note("C5", 3), silent, note("E5", 3)], [silent] * 4
    assert rows(musicxml(rests, tune, metre=(3, 4))) == [(0, 1, 67), (1, 4, 72), (7, 10, 76)]


def test_too_many_rests_in_one_part_do_not_lengthen_a_bar():
    assert rows(musicxml([note("r", 3) * 2] * 2, [note("C4", 4)] * 2)) == [(0, 4, 60), (4, 8, 60)]


def test_repeats_stay_folded_and_a_divided_bar_keeps_its_beats():
    repeat = '<barline><repeat direction="backward"/></barline>'
    bars = [note("C4", 3), note("D4", 1.5) + repeat, note("E4", 1.5), note("F4", 3)]
    score = load_score(musicxml(bars, metre=(6, 8), numbers=[1, 2, "X1", 3]))
    assert [(bar.number, bar.beat_at(bar.start)) for bar in score.bars] == [(1, 1), (2, 1), (2, 2), (3, 1)]
    assert score.length == 9


def test_a_timewise_score_reads_like_a_partwise_one():
    bars = "".join(f'<measure number="{n}"><part id="P">{chord("C4 E4", 1 / 3)}</part></measure>' for n in (1, 2))
    assert rows(f"<score-timewise>{bars}</score-timewise>".encode()) == [(0, 4, 60), (0, 4, 64), (4, 8, 60), (4, 8, 64)]


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize("entity", ['"C"', 'SYSTEM "step.txt"'])
def test_entities_are_never_resolved(entity, encoding, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "step.txt").write_text("C")
    text = musicxml([note("C4", 4)], prolog=f"<!DOCTYPE score-partwise [<!ENTITY step {entity}>]>").decode()
    content = text.replace(">C<", ">&step;<").replace("UTF-8", encoding).encode(encoding)
    for source in (content, compressed(content)):
        with pytest.raises(InputError, match="declares XML entities"):
            load_score(source)


def test_a_document_type_is_not_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "partwise.dtd").write_text('<!ENTITY step "C">')
    content = musicxml([note("C4", 4)], prolog='<!DOCTYPE score-partwise SYSTEM "partwise.dtd">')
    assert rows(content) == [(0, 4, 60)]
    with pytest.raises(InputError, match="undefined entity"):
        load_score(content.replace(b">C<", b">&step;<"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "is empty"),
        (b"Tuesday: rehearsal at eight", "not MusicXML, MIDI or Humdrum kern"),
        (b"RIFF\0\0\0\0WAVEfmt ", "such as chordzoo/equichord"),
        (b'<?xml version="1.0"?><svg/>', "its root element is <svg>"),
        (hymn_musicxml()[:-40], "not well-formed XML"),
        (compressed(hymn_musicxml())[:-40], "archive is damaged"),
        (musicxml([note("H4", 4)]), "bar 1: a note has no proper step"),
        (musicxml([note("C4", 4).replace("48", "long")]), "bar 1: 'long' is not a number"),
        (musicxml([]), "holds no music"),
        (b"**text\nla\n*-\n", r"no \*\*kern spine"),
        (b"**kern\n4c\n4h\n4e\n*-\n", "line 3"),
        (b"MThd\0\0", "header is cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "bad.xml").write_bytes(content)
    with pytest.raises(InputError, match=f"bad.xml: .*{cause}"):
        load_score(tmp_path / "bad.xml")


@pytest.mark.filterwarnings("ignore", category=InputWarning)
@pytest.mark.parametrize(
    "whole", [hymn_musicxml(), compressed(hymn_musicxml()), hymn_midi()], ids=["xml", "mxl", "mid"]
)
@given(st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3) | st.text("0123456789-e.", max_size=4).map(str.encode))
def test_any_damage_gives_a_score_or_our_error(whole, where, lost, found):
    at = int(where * len(whole))
    with contextlib.suppress(InputError):
        score = load_score(whole[:at] + found + whole[at + lost :])
        assert 0 <= score.notes["start"].min(initial=0) <= score.notes["end"].max(initial=0) <= score.length + 1e-6


ROWS = [(0.0, 1.0, 60), (1.0, 3.0, 64)]
NAMED = [{"start": start, "end": end, "pitch": pitch} for start, end, pitch in ROWS]


@pytest.mark.parametrize(
    "notes",
    [
        ROWS[::-1],
        np.array(ROWS),
        NAMED,
        [(*row, 80) for row in ROWS],
        np.array([(-1, 1, 60), (0, 2, 64)], [("onset_quarter", "f4"), ("duration_quarter", "f4"), ("pitch", "i4")]),
        {"bytes": midi(played(ROWS)), "path": "a.mid"},
        {"notes": [*({**row, "drum": False} for row in NAMED), {"start": 0, "end": 1, "pitch": 36, "drum": True}]},
        {"notes": {"onset": [0, 1], "duration": [1, 2], "pitch": [60, 64]}},
        np.array(ROWS, [("start", "f4"), ("end", "f4"), ("pitch", "i4")]),
        pandas.DataFrame(NAMED),
    ],
)
def test_arrays_of_notes(notes):
    assert rows(notes) == ROWS


@pytest.mark.parametrize(
    ("notes", "cause"),
    [
        ([(0, 1, 60), (1, np.nan, 60)], "note 1 has a time that is not a number"),
        ([(60, 0, 1)], "ends before it starts"),
        ([(0, 60, 0.5)], "no MIDI pitch"),
        ([(-1, 1, 60)], "starts before 0"),
        ([{"pitch": 60}], "need a start, an end and a MIDI pitch"),
        ({"notes": ROWS, "unit": "ticks"}, "'quarters' or 'seconds'"),
        (np.zeros(8000), "this is audio"),
    ],
)
def test_bad_arrays_of_notes(notes, cause):
    with pytest.raises(InputError, match=cause):
        load_score(notes)


@pytest.mark.parametrize("work", ["bach/bwv66.6.mxl", "schumann_clara/polonaise_op1n1.mxl", "bach/bwv277.krn"])
def test_real_scores_have_the_notes_that_music21_finds(work):
    from music21 import converter, corpus

    theirs = converter.parse(file := corpus.getWork(work), forceSource=True)
    struck = {
        (round(float(event.offset), 4), one.pitch.midi)
        for event in theirs.flatten().notes
        for one in getattr(event, "notes", [event])
        if event.quarterLength and not (one.tie and one.tie.type != "start")
    }
    score = load_score(file)
    assert {(round(start, 4), pitch) for start, _, pitch in rows(score)} == struck
    assert score.length == theirs.highestTime

"""Headings, endings, changes and words, in each format that holds them."""

import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import mido
import numpy as np
import pretty_midi
import pytest
from hand_charts import SONG, SUNG, built
from hypothesis import given, settings
from hypothesis import strategies as st

from chordzoo import Chord, InputError, Segment, Vocabulary
from chordzoo.charts.bars import bars_of_beats
from chordzoo.charts.chart import Chart
from chordzoo.exports.harmony_element import harmony_element
from chordzoo.exports.writing import render
from chordzoo.harmony.beats import Beats
from chordzoo.io.annotations.beats import read_beats
from chordzoo.io.scores.chord_symbols import read_harmony

HEADINGS = ["Verse 1", "Chorus 1", "Verse 2", "C", "Chorus 2"]


def chordpro_of(chart):
    return [" ".join(row.split()) for row in render(chart, "chordpro").decode().splitlines() if row]


def events_of(chart, kind):
    song, now, events = mido.MidiFile(file=io.BytesIO(render(chart, "midi")), charset="utf-8"), 0, []
    for event in song:
        now += event.time
        events += [(round(now, 2), event)] if event.type == kind else []
    return events


def on_beats(times, first_position=1, tail=0.1):
    beats = Beats(tuple(times), tuple((np.arange(len(times)) + first_position - 1) % 4 + 1), "4/4")
    return Chart((Segment(0, times[-1] + tail, Chord.parse("C")),), tuple(bars_of_beats(beats, times[-1] + tail)))


def test_chordpro_has_headings_endings_and_each_change_once():
    assert chordpro_of(SONG)[1:] == [
        *["{key: Ab}", "{time: 4/4}", "{tempo: 120}"],
        *["{comment: Verse 1 0:00}", "|: [Ab] | [Fm] | [Db] | 1. [Eb] :|", "| 2. [Ab] |"],
        *["{comment: Chorus 1 0:16}", "{start_of_chorus}", "| [Db] | [Eb] | [Cm] | [Fm] |", "{end_of_chorus}"],
        *["{comment: Verse 2 0:24}", "|: [Ab] | [Fm] | 1-2. [Db] | [Eb] :| x3", "| 3. [Bbm] | [Ab] |"],
        *["{comment: C 0:48}", "{time: 6/8}", "{tempo: 60}", "| [Fm] | [Db] | [Bbm] | [Eb] |"],
        *["{comment: Chorus 2 0:56}", "{start_of_chorus}", "{key: A}", "{time: 4/4}", "{tempo: 100}"],
        *["| [D] | [E] | [C#m] | [F#m] |", "{end_of_chorus}"],
    ]


def test_musicxml_has_headings_and_each_change_once():
    root = ElementTree.fromstring(render(SONG, "musicxml"))

    def marks(path):
        return [(bar.get("number"), mark.text) for bar in root.iter("measure") for mark in bar.iterfind(f".//{path}")]

    assert marks("rehearsal") == list(zip(["1", "6", "10", "16", "20"], HEADINGS, strict=True))
    assert marks("per-minute") == [("1", "120"), ("16", "60"), ("20", "100")]
    assert [sound.get("tempo") for sound in root.iter("sound")] == ["120.0", "90.0", "100.0"]
    assert marks("beats") == [("1", "4"), ("16", "6"), ("20", "4")]
    assert marks("fifths") == [("1", "-4"), ("20", "3")]
    assert marks("ending[@type='start']") == [("4", "1."), ("5", "2."), ("12", "1, 2."), ("14", "3.")]


def test_a_lead_sheet_names_each_thing_once():
    """Verovio and OpenSheetMusicDisplay print every degree and every harmony, whatever `print-object` says."""
    root = ElementTree.fromstring(
        render(built(("A", None, "C", "4/4", 120, "Cadd9 C7sus4 C7b9 N", [(4,)])), "musicxml")
    )
    assert [kind.get("text") for kind in root.iter("kind")] == ["", "7", "7", "N.C."]
    assert [words.text for words in root.iter("words")] == ["0:00"]


def test_every_chord_comes_back_from_its_musicxml():
    for chord in Vocabulary.named("full"):
        assert chord.root != 0 or read_harmony(harmony_element(chord, None)) == chord


def test_midi_has_headings_and_each_change_once():
    markers = [(time, event.text) for time, event in events_of(SONG, "marker")]
    assert markers == list(zip([0, 16, 24, 48, 56], HEADINGS, strict=True))
    assert [(time, round(6e7 / event.tempo)) for time, event in events_of(SONG, "set_tempo")] == [
        (0, 120),
        (48, 90),
        (56, 100),
    ]
    signatures = [(time, event.numerator, event.clocks_per_click) for time, event in events_of(SONG, "time_signature")]
    assert signatures == [(0, 4, 24), (48, 6, 36), (56, 4, 24)]
    assert [(time, event.key) for time, event in events_of(SONG, "key_signature")] == [(0, "Ab"), (56, "A")]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(60, 200), st.floats(0, 9), st.integers(1, 4), st.floats(0.06, 5))
def test_a_steady_song_opens_at_its_tempo_and_keeps_it(tempo, lead_in, first_position, tail):
    times = lead_in + 60 / tempo * np.arange(97) + np.random.default_rng(0).uniform(0, 0.01, 97)
    chart = on_beats(times, first_position, tail)
    tempos = [6e7 / event.tempo for _, event in events_of(chart, "set_tempo")]
    assert len(tempos) <= 2
    assert tempos == pytest.approx([tempo] * len(tempos), rel=0.02)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(0, 5), st.sampled_from([0, 7.3]))
def test_midi_stays_with_a_drifting_band_through_a_pause(seed, lead_in, pause):
    lengths = 0.5 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.02, 64)))
    chart = on_beats(lead_in + np.cumsum(lengths) + pause * (np.arange(64) >= 32), tail=2)
    downbeats = pretty_midi.PrettyMIDI(io.BytesIO(render(chart, "midi"))).get_downbeats()
    assert max(np.abs(downbeats - bar.start).min() for bar in chart.bars) < 0.031


def test_jams_has_headings_letters_tempos_and_metres():
    annotations = json.loads(render(SONG, "jams"))["annotations"]

    def rows(namespace):
        return [
            [(row["time"], row["value"]) for row in part["data"]]
            for part in annotations
            if part["namespace"] == namespace
        ]

    assert [[value for _, value in part] for part in rows("segment_open")] == [HEADINGS, list("ABACB")]
    assert rows("tempo") == [[(0, 120), (48, 60), (56, 100)]]
    assert dict(rows("beat_position")[0])[49] == {"position": 4, "measure": 25, "num_beats": 6, "beat_units": 8}


def test_a_file_of_beats_gives_the_bars_back(tmp_path):
    chart = on_beats(0.25 + np.arange(30) / 2, first_position=3)
    (tmp_path / "song.beats").write_bytes(render(chart, "beats"))
    assert tuple(bars_of_beats(read_beats(tmp_path / "song.beats"), chart.duration)) == chart.bars
    with pytest.raises(InputError, match="sheet music"):
        render(replace(chart, unit="quarters"), "beats")


def test_chordpro_puts_chords_in_the_words_and_keeps_words_as_text():
    rows = chordpro_of(SUNG)
    assert rows[5] == "[Ab]one two three four [Fm]five six"
    assert "[Db]♯1 <b> (x) (y) [Eb]夜に Żółć" in rows
    assert [row for row in rows if row.startswith("{t")] == [row for row in chordpro_of(SONG) if row.startswith("{t")]


def test_musicxml_and_midi_carry_each_word_on_its_beat():
    words = [word for line in SUNG.lyrics for word in line.words]
    notes = ElementTree.fromstring(render(SUNG, "musicxml")).iter("note")
    placed = [
        (beat / 2, note.findtext("lyric/text")) for beat, note in enumerate(notes) if note.find("lyric") is not None
    ]
    assert placed == [(word.start, word.text) for word in words]
    sung = events_of(SUNG, "lyrics")
    assert [time for time, _ in sung] == [word.start for word in words]
    assert "".join(event.text for _, event in sung) == "one two three four five six\r#1 <b> [x] {y} 夜に Żółć\r"


def test_lrc():
    assert render(SUNG, "lrc").decode().splitlines() == [
        *["[ti:Song]", "[00:00.00]one two three four five six", "[00:03.00]"],
        *["[00:16.00]#1 ‹b› (x) {y} 夜に Żółć", "[00:19.00]"],
    ]
    with pytest.raises(InputError, match="--lyrics"):
        render(SONG, "lrc")

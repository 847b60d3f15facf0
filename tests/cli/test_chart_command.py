"""`chordzoo.chart` and `chordzoo chart`, from files whose chords and bars are known."""

import json

import mido
import numpy as np
import pytest
from charted_music import beats_of
from support import run

import chordzoo
from chordzoo import Chord, InputError
from chordzoo.exports.midi import voicing
from chordzoo.io.annotations.beats import to_beats_file
from chordzoo.testing import PROGRESSION

PROGRESSION_IN_MIDI = ["C", "Am", "F", "G"] * 4


def write_midi(path, bar_starts, ticks_per_beat=480, metre=4):
    """A bass on each bar line, and its chord on the other beats. `bar_starts` are in quarter notes."""
    events = []
    for name, start, end in zip(PROGRESSION_IN_MIDI, bar_starts, bar_starts[1:], strict=False):
        bass, *upper = voicing(Chord.parse(name))
        step = (end - start) / metre
        notes = [
            (start, end, bass),
            *((start + step * at, start + step * (at + 0.8), note) for at in range(metre) for note in upper),
        ]
        events += [
            (round(time * ticks_per_beat), kind, note)
            for on, off, note in notes
            for time, kind in [(on, "note_on"), (off, "note_off")]
        ]
    ticks = np.diff([0, *(tick for tick, *_ in sorted(events))]).tolist()
    track = [
        mido.Message(kind, note=note, time=tick) for tick, (_, kind, note) in zip(ticks, sorted(events), strict=True)
    ]
    mido.MidiFile(ticks_per_beat=ticks_per_beat, tracks=[mido.MidiTrack(track)]).save(path)
    return path


@pytest.fixture
def beats_file(tmp_path):
    (tmp_path / "song.beats").write_text(to_beats_file(beats_of(4 * len(PROGRESSION))))
    return tmp_path / "song.beats"


def test_the_command_prints_what_the_function_gives(song, beats_file):
    chart = chordzoo.chart(song, beats=beats_file, vocabulary="majmin", transpose=2, capo=2)
    assert [str(bar.chords[0].chord.transpose(-2)) for bar in chart.bars] == list(PROGRESSION)
    options = [song, "--beats-file", beats_file, "--vocabulary", "majmin", "--transpose", 2, "--capo", 2]
    assert run("chart", *options).out == f"{chart}\n"
    assert json.loads(run("chart", *options, "--format", "json").out) == chart.to_dict()


@pytest.mark.parametrize(
    ("name", "start"), [("a.cho", b"{title: song}"), ("a.mid", b"MThd"), ("a.xml", b"<?xml"), ("a.html", b"<!")]
)
def test_the_suffix_chooses_the_format(song, beats_file, tmp_path, name, start):
    assert run("chart", song, "--beats-file", beats_file, "-o", tmp_path / name).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_silence_has_no_chords_and_no_bars():
    (chart,) = chordzoo.chart([np.zeros(22050)], sampling_rate=11025)
    assert (str(chart), chart.duration) == ("No chords, no steady pulse", 2)


def test_midi_brings_its_own_bars(tmp_path):
    chart = chordzoo.chart(write_midi(tmp_path / "song.mid", range(0, 68, 4)), notation="roman")
    assert " ".join(str(chart).split()) == "C major, 4/4, 120 bpm [A] 0:00 | I | vi | IV | V | x4"


def test_a_score_brings_its_own_bars_and_a_failure_spares_the_other_files(analysed_folder, tmp_path):
    hymn = analysed_folder / "hymn.musicxml"
    result = run("chart", hymn, tmp_path / "missing.wav", "--format", "json", "--output-dir", tmp_path)
    saved = json.loads((tmp_path / "hymn.json").read_text())
    assert (result.status, saved["unit"], saved["tempo"]) == (1, "quarters", None)
    assert saved["segments"] == chordzoo.recognize(hymn)
    places = {(bar["number"], part["beat"], part["chord"]) for bar in saved["bars"] for part in bar["chords"]}
    assert {(part["bar"], part["beat"], part["chord"]) for part in saved["segments"]} <= places
    with pytest.raises(InputError, match=r"hymn\.musicxml: .* its own bars"):
        chordzoo.chart(hymn, metre="3/4")


@pytest.mark.parametrize(
    "options", [("--metre", "4"), ("--tempo", 5), ("--notation", "solfege"), ("--tempo", 90, "--beats-file", "x")]
)
def test_wrong_usage(song, options):
    result = run("chart", song, *options)
    assert (result.status, result.out) == (2, "")
    assert options[0] in result.err


def test_the_tracker_finds_the_bars_of_the_example_song(song):
    chart = chordzoo.chart(song, vocabulary="majmin")
    assert (str(chart.key), str(chart.metre), chart.tempo) == ("C major", "4/4", pytest.approx(120, abs=1))
    assert [[str(part.chord) for part in bar.chords] for bar in chart.bars] == [[chord] for chord in PROGRESSION]


def test_times_alone_get_their_bars_from_the_tracker(song):
    chart = chordzoo.chart(song, beats=np.arange(1, 36) / 2)
    assert [bar.start for bar in chart.bars] == [0.5, *range(2, 18, 2)]


def test_midi_that_was_played_without_a_click_gets_bars(tmp_path):
    quarters = np.cumsum([0, *np.linspace(4.9, 4.3, len(PROGRESSION_IN_MIDI))])
    chart = chordzoo.chart(write_midi(tmp_path / "played.mid", quarters))
    assert [bar.start for bar in chart.bars][1:15] == pytest.approx(quarters[1:15] / 2, abs=0.07)


def test_a_waltz_in_a_file_without_a_metre_gets_bars_of_three(tmp_path):
    with pytest.warns(chordzoo.InputWarning, match="bar lines do not fit"):
        chart = chordzoo.chart(write_midi(tmp_path / "waltz.mid", range(0, 51, 3), metre=3))
    assert " ".join(str(chart).split()) == "C major, 3/4, 120 bpm [A] 0:00 | C | Am | F | G | x4"

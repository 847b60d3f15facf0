"""An edited chart on the bars of the recording that it was made from."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import timeline_of

import chordzoo
from chordzoo import Segment, Timeline
from chordzoo.charts.beats_of_chords import beats_of_chords
from chordzoo.charts.capo import best_capo
from chordzoo.charts.saved.aligning import fit
from chordzoo.charts.saved.placing import place
from chordzoo.exports.writing import render
from chordzoo.inference.saved_charts import read_saved

SONG = """\
G major, 4/4, 120 bpm
[Verse 1] 0:02 | G | Em | C D | G | x2
[Chorus 1] 0:18 | C | Bm | Am7 | D |
[Verse 2] 0:26 | G | Em | C D | G | x2
[Chorus 2] 0:42 | C | Bm | Am7 | D |"""


def placed(text, recording=SONG):
    edited, heard = read_saved(text.encode()), read_saved(recording.encode()).chart
    return place(edited, heard, fit(edited, heard))


def rows(chart):
    return [" ".join(row.split()) for row in str(chart).splitlines()]


def test_a_chart_without_times_gets_the_recordings():
    chart, remarks = placed(re.sub(r" \d:\d\d|, 120 bpm", "", SONG))
    assert (chart, remarks) == (read_saved(SONG.encode()).chart, [])


def test_corrected_chords_and_names_stay_where_they_were_written():
    text = SONG.replace("[Chorus 1] 0:18 | C | Bm | Am7 | D |", "[Hook] 0:18 | F | F7 Bb | Eb | Ab . . A7 |")
    chart, remarks = placed(text)
    assert (rows(chart), remarks) == (text.replace("Chorus 2", "Chorus").splitlines(), [])
    assert [(part.start, str(part.chord)) for part in chart.segments if 20 < part.start < 26] == [
        *[(21, "Bb:maj"), (22, "Eb:maj"), (24, "Ab:maj"), (25.5, "A:7")]
    ]


def test_a_missing_bar_is_added_as_heard():
    chart, remarks = placed(SONG.replace("0:18 | C | Bm |", "0:18 | C6 |"))
    assert rows(chart)[2] == "[Chorus 1] 0:18 | C6 | Bm | Am7 | D |"
    assert remarks == ["the recording has 1 bar more at 0:20, after line 3; added as heard"]


def test_bars_that_the_recording_lacks_are_left_out():
    chart, remarks = placed(SONG.replace("0:18 | C | Bm |", "0:18 | C | E | E7 | Bm |") + "\n[Outro] | F | F |")
    assert rows(chart) == SONG.splitlines()
    assert remarks == [
        "line 3: the recording has 2 bars fewer at 0:20; left out",
        "line 6: the recording has 2 bars fewer at its end; left out",
    ]


def test_a_headings_time_decides_among_equal_repeats():
    loop = "G major, 4/4, 120 bpm\n[A] 0:00 | G | C | x12"
    chart, remarks = placed("[Solo] 0:16 | G | C | x4\n[Tag] 0:32 | G | C7 |", loop)
    assert [bar.start for bar in chart.bars if str(bar.chords[0].chord) == "C:7"] == [34]
    assert [(part.label, part.start) for part in chart.sections][-1] == ("Tag", 32)
    assert len(remarks) == 2


def test_a_person_can_move_the_bar_lines():
    heard = "C major, 4/4, 120 bpm\n[A] 0:00 | N.C. C | C F | F G | G Am | Am C |"
    chart, remarks = placed("[A] | C | F | G | Am | C |", heard)
    assert [(bar.start, len(bar.beats)) for bar in chart.bars] == [(0, 2), (1, 4), (3, 4), (5, 4), (7, 4), (9, 2)]
    assert (rows(chart)[1:], remarks) == (["[A] 0:01 | C | F | G | Am |", "| C |"], [])


def test_an_odd_bar_that_only_the_recording_has_keeps_its_length():
    chart, remarks = placed("[A] | C | F | G | Am | D |", "C major, 4/4, 120 bpm\n[A] | C | F | (2/4) G | Am | D |")
    assert [bar.start for bar in chart.bars] == [0, 2, 4, 5, 7]
    assert remarks == ["line 1: the recording's bar at 0:04 is in 2/4"]


def test_a_transposed_chart_stays_so_and_knows_it():
    text = str(chordzoo.chart(SONG.encode(), transpose=-2))
    chart, remarks = placed(text)
    assert (str(chart), chart.transposed) == (text, -2)
    assert remarks == ["the chords lie 2 semitones below the recording; --transpose 2 gives those that it plays"]


def test_another_songs_chart_gets_a_warning():
    assert "another song's" in placed("[A] | C | Db | D | Eb | E | F | Gb | G | Ab | A | Bb | B | x2")[1][0]


def test_a_passage_without_a_pulse_gets_its_exact_times_back():
    heard = "C major, 4/4, 120 bpm\n[free] 0:01.4 Am 0:03.7 E\n[A] 0:06 | C | F |"
    chart, _ = placed("[free] 0:01 Am 0:03 E7\n[A] 0:06 | C | F |", heard)
    assert [(part.start, str(part.chord)) for part in chart.segments[:4]] == [
        *[(0, "N"), (1.4, "A:min"), (3.7, "E:7"), (6, "C:maj")]
    ]


BARS = st.lists(st.sampled_from(["C", "F G", "Am", "N.C.", "(2/4) D", "E . . A", "(3/4) Bb"]), min_size=1, max_size=14)


@settings(max_examples=60)
@given(BARS, BARS)
def test_whatever_was_edited_every_beat_of_the_recording_is_in_one_bar(ours, theirs):
    edited, recording = (f"C major, 4/4, 120 bpm\n[A] 0:00 | C | F | {' | '.join(bars)} |" for bars in (ours, theirs))
    chart, _ = placed(edited, recording)
    assert [time for bar in chart.bars for time in bar.beats] == [
        time for bar in read_saved(recording.encode()).chart.bars for time in bar.beats
    ]
    assert read_saved(render(chart, "json")).chart == chart


@pytest.mark.parametrize("tempo", [90, 104, None])
def test_timed_chords_give_beats_that_follow_their_drift(tempo):
    beats = 0.7 + np.cumsum([0, *np.linspace(0.66, 0.58, 48)])
    # One change comes half a beat early.
    changes = np.interp([0, 4, 8, 10, 12, 20, 23.5, 28, 32, 36, 40, 44, 48], range(49), beats)
    chords = [part.chord for part in timeline_of(["C", "F", "G"] * 4)]
    timeline = Timeline(map(Segment, changes[:-1], changes[1:], chords))
    assert beats_of_chords(timeline, tempo, "4/4").times == pytest.approx(beats[:-1], abs=0.03)


@pytest.mark.parametrize(
    ("chords", "capo"), [("G C D Em", 0), ("Bb Eb F Gm", 3), ("Ab Db Eb Fm", 1), ("B E F# G#m", 4), ("N", 0)]
)
def test_the_capo_that_gives_the_most_open_shapes(chords, capo):
    assert best_capo(timeline_of(chords.split()).segments) == capo

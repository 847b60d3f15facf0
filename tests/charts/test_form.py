"""Sections, their letters and names, rows and endings, in songs whose form is known."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from charted_music import CHORUS, VERSE, beats_of, chart_of, evidence_of, played
from hypothesis import given, settings
from hypothesis import strategies as st

from chordzoo.charts.bars import bars_of_beats
from chordzoo.charts.building import build_chart
from chordzoo.charts.folding import fold
from chordzoo.charts.form.finding import kinds_and_names
from chordzoo.charts.form.names import CHOICES, choose_names
from chordzoo.charts.form.settings import learned_weights
from chordzoo.charts.form.similarity import Similarity
from chordzoo.charts.parts import SECTION_NAMES, Line
from chordzoo.features.pitch_spectrogram import HOP, SAMPLING_RATE, pitch_spectrogram

LOOP = "G | Em | C | D"
BRIDGE = "Em | Em | Bm | Bm | Am | F | D | D"


def song(*parts):
    return " | ".join(parts)


def rows_of(chart):
    return [" ".join(row.split()) for row in str(chart).splitlines()[1:]]


def heard_chart(bars):
    """Each bar is a chord, or a list of (beats, {chord: probability})."""
    parts = [part for bar in bars for part in ([(4, {bar: 0.9})] if isinstance(bar, str) else bar)]
    ends = np.cumsum([beats / 2 for beats, _ in parts]).tolist()
    heard, evidence = evidence_of([(end, odds) for end, (_, odds) in zip(ends, parts, strict=True)])
    return build_chart(heard, bars_of_beats(beats_of(4 * len(bars)), heard.duration), evidence)


def sung(form, vibrato=0.5):
    """Eight bars for each letter, all over one loop. Each letter has its own tune, and a capital's is high and loud."""
    times = np.arange(SAMPLING_RATE // 2) / SAMPLING_RATE
    beats = []
    for letter in form:
        tune = np.random.default_rng(ord(letter)).choice([0, 2, 4, 7, 9, 12], 32) + (67 if letter.isupper() else 55)
        for beat, note in enumerate(tune):
            notes = np.array([note, note + 12, note + 19, [43, 40, 36, 38][beat // 4 % 4]])
            pitches = notes + np.outer(vibrato * np.sin(2 * np.pi * 3 * times), [1, 1, 1, 0])
            tones = np.sin(2 * np.pi * np.cumsum(440 * 2 ** ((pitches - 69) / 12), axis=0) / SAMPLING_RATE)
            beats.append(tones.sum(axis=1) * (0.2 if letter.isupper() else 0.1))
    return pitch_spectrogram(np.concatenate(beats).astype(np.float32), 0.0)


def looped_chart(count, features):
    heard = played(song(*[LOOP] * 2 * count))
    return build_chart(heard, bars_of_beats(beats_of(32 * count), heard.duration), features=features)


def test_the_sound_tells_a_chorus_from_a_verse_over_the_same_chords():
    sections = looped_chart(6, sung("vCvCvC")).sections
    assert [(section.start, section.label) for section in sections] == list(
        zip(range(0, 96, 16), "ABABAB", strict=True)
    )


def test_a_loud_part_that_follows_each_verse_and_closes_the_song_is_its_chorus():
    sections = looped_chart(6, sung("ivCvCC")).sections
    assert [section.name for section in sections[1:5]] == ["verse", "chorus", "verse", "chorus"]


def test_music_without_a_voice_gets_letters():
    sections = looped_chart(6, sung("vCvCvC", vibrato=0)).sections
    assert [(section.label, section.name) for section in sections] == [(label, None) for label in "ABABAB"]


@pytest.mark.parametrize("shape", [(round(64 * SAMPLING_RATE / HOP), 144), (100, 504), (64,)])
def test_another_models_features_are_passed_over(shape):
    assert looped_chart(4, np.ones(shape, np.float32)) == looped_chart(4, None)


@settings(max_examples=15)
@given(st.lists(st.sampled_from([VERSE, CHORUS, "N", "C", LOOP]), min_size=1, max_size=9), st.sampled_from([0, 1]))
def test_any_sound_leaves_every_bar_in_one_section(parts, noise):
    heard = played(song(*parts))
    features = noise * np.random.default_rng(0).random((round(heard.duration * SAMPLING_RATE / HOP), 504), np.float32)
    chart = build_chart(heard, bars_of_beats(beats_of(round(2 * heard.duration)), heard.duration), features=features)
    held = [bar for section in chart.sections for line in section.lines for bar in range(line.first, line.stop)]
    assert held == list(range(len(chart.bars)))
    assert {section.name for section in chart.sections} <= {*SECTION_NAMES, None}


def test_a_pop_song_is_named_from_its_chords_alone():
    chart = chart_of(song("G | C | G | C", VERSE, CHORUS, VERSE, CHORUS, BRIDGE, CHORUS, CHORUS))
    assert [(section.label, section.name) for section in chart.sections] == [
        *[("A", "intro"), ("B", "verse"), ("C", "chorus"), ("B", "verse"), ("C", "chorus")],
        *[("D", "bridge"), ("C", "chorus")],
    ]


def test_a_name_that_hangs_on_where_the_cuts_fell_is_not_given():
    bars = chart_of(song("G | C | G | C", VERSE, CHORUS, VERSE, CHORUS, BRIDGE, CHORUS, CHORUS)).bars
    right, astray = ([range(*ends) for ends in pairwise([0, *range(first, 60, 8), 60])] for first in (4, 8))

    def names(rival):
        return kinds_and_names(Similarity(bars), right, learned_weights(), rivals=[rival, rival])[1]

    assert names(right) == ["intro", "verse", "chorus", "verse", "chorus", "bridge", "chorus", "chorus"]
    assert names(astray)[5] is None


@pytest.mark.parametrize("times", [1, 25])
def test_an_excerpt_and_a_concert_keep_their_letters(times):
    sections = chart_of(song(*[VERSE, CHORUS, CHORUS] * times)).sections
    assert {(section.label, section.name) for section in sections} == {("A", None), ("B", None)}


def test_names_make_sense_in_their_order():
    likeliest = ["intro", "verse", "verse", "chorus", "intro", "outro", "verse", "chorus", "outro"]
    chances = 0.8 * np.eye(len(CHOICES))[list(map(CHOICES.index, likeliest))]
    chances[:, CHOICES.index("solo")] = 0.2
    assert choose_names(chances, [0, 1, 2, 3, 0, 5, 1, 3, 8]) == [
        *["intro", "verse", "pre-chorus", "chorus", "solo", "solo", "verse", "chorus", "outro"]
    ]


@pytest.mark.parametrize(("sureness", "name"), [((0.8, 0.4, 0.4), "chorus"), ((0.6, 0.4, 0.4), None)])
def test_sections_of_one_kind_are_named_together_or_not_at_all(sureness, name):
    chances = np.zeros((3, len(CHOICES)))
    chances[:, CHOICES.index("chorus")] = sureness
    chances[:, [CHOICES.index("solo"), CHOICES.index(None)]] = (1 - np.array(sureness))[:, None] / 2
    assert choose_names(chances, [0, 0, 0]) == 3 * [name]


def test_an_unsure_section_has_no_name():
    assert choose_names(np.array([[0.15, 0.1, 0.1, 0.15, 0.2, 0.15, 0, 0.15]]), [0]) == [None]


def test_rows_start_with_the_phrase_after_one_bar_of_intro():
    rows = rows_of(chart_of(song("D", LOOP, LOOP, "C | D | Bm | Em", "C | D | Bm | Em")))
    assert [row.partition("|")[2] for row in rows] == [" D |", " G | Em | C | D | x2", " C | D | Bm | Em | x2"]


def test_a_phrase_starts_a_row():
    bars = chart_of("C | D | Em | F | G | Am | Bm | C7 | D7 | E7").bars
    assert [line.first for line in fold(bars, range(10))] == [0, 4, 8]
    assert [line.first for line in fold(bars, range(10), [2])] == [0, 2, 6]


@pytest.mark.parametrize(
    ("bars", "lines"),
    [
        (song(LOOP, "G | Em | C | G"), [Line(0, 4, 2, 1)]),
        (song(LOOP, LOOP, LOOP, "G | Em | C | G"), [Line(0, 4, 4, 1)]),
        (song(CHORUS, "C | G/B | Am7 | D | C | Bm | D | G"), [Line(0, 8, 2, 2)]),
        (song(LOOP, "G | Em | D | G"), [Line(0, 4), Line(4, 4)]),
        (song(LOOP, "G | Am | C | D"), [Line(0, 4), Line(4, 4)]),
    ],
)
def test_repeats_that_differ_only_at_the_end_get_endings(bars, lines):
    chart = chart_of(bars)
    assert fold(chart.bars, range(len(chart.bars))) == lines


@pytest.mark.parametrize(("clicks", "first"), [(1, 2), (2, 4), (4, 0)])
def test_a_count_in_is_left_out_but_an_intro_on_the_drums_is_not(clicks, first):
    chart = heard_chart(["N"] * clicks + ["G", "Em", "C", "D"] * 3)
    assert (chart.sections[0].start, chart.bars[0].start, chart.bars[0].number) == (first, first, 1)
    assert chart.segments[0].end == 2 * clicks


def test_a_files_own_count_in_keeps_its_bars_and_is_no_section():
    chart = chart_of(song("N", LOOP, LOOP, LOOP))
    assert [section.lines for section in chart.sections] == [(Line(0, 1), Line(1, 4, 3))]


def test_equal_rows_before_a_lift_are_folded_together():
    rows = rows_of(chart_of(song(*["C | Am | F | G"] * 3, *["Db | Bbm | Gb | Ab"] * 2, "Db")))
    assert rows[:2] == ["[A] 0:00 | C | Am | F | G | x3", "Key: Db major"]


@pytest.mark.parametrize(("key", "row"), [("A", "A | C#m7 | Bm7 | D/E"), ("Bb", "Bb | Dm7 | Cm7 | Eb/F")])
def test_a_lifted_chorus_that_soon_fades_is_spelled_in_its_new_key(key, row):
    chart = chart_of(song(*["Ab | Cm7 | Bbm7 | Db/Eb"] * 10, row, row))
    assert [(start, str(key)) for start, _, key in chart.keys] == [(0, "Ab major"), (80, f"{key} major")]
    assert rows_of(chart)[-1].endswith(f"| {row} | x2")


def test_a_borrowed_cadence_is_no_lift():
    assert len(chart_of(song(*[LOOP] * 10, "Eb | F | G | G")).keys) == 1


def test_sheet_music_gets_no_names():
    timed = chart_of(song(VERSE, CHORUS, VERSE, CHORUS, CHORUS))
    heard = played(song(VERSE, CHORUS, VERSE, CHORUS, CHORUS))
    written = build_chart(heard, [replace(bar, chords=()) for bar in timed.bars], unit="quarters")
    assert [(section.label, section.name) for section in written.sections] == [(label, None) for label in "ABABB"]

from dataclasses import replace
from itertools import accumulate, cycle, pairwise

import pytest
from charted_music import chart_of, played
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from chordzoo.charts.building import build_chart
from chordzoo.charts.folding import fold
from chordzoo.charts.parts import LyricLine, Section, Word
from chordzoo.charts.stanzas import with_stanzas
from chordzoo.charts.words import WordRow, lay_out, text_rows

VERSE = ["Down by the river side", "I left my heavy load", "and wandered into town", "along a dusty road"]
SECOND = ["The morning found me cold", "beneath an apple tree", "with nothing in my bag", "but one old rusty key"]
CHORUS = ["Carry me over water", "carry me through the night", "nobody knows my sorrow", "until the morning light"]
FOUR_BARS = "C | G | A:min | F"


def line(text, start, step=0.4):
    words = tuple(Word(word, start + at * step, start + (at + 1) * step) for at, word in enumerate(text.split()))
    return LyricLine(start, words[-1].end, words)


def stanza(texts, bar):
    """A line in every second bar, each with a pickup. A bar is 2 s."""
    return [line(text, 2 * bar + 4 * at - 0.4, 0.6) for at, text in enumerate(texts)]


def in_one_section(bars):
    chart = chart_of(bars)
    whole = Section("A", 0, chart.duration, tuple(fold(chart.bars, range(len(chart.bars)))))
    return replace(chart, sections=(whole,))


def sheet(bars, *lines):
    chart = in_one_section(bars)
    return list(text_rows(chart.printer, lines, chart.key))[2:]


def test_a_chord_stands_over_the_word_on_which_it_changes():
    assert sheet(FOUR_BARS, line("Down by the river side", 0.05, 0.66), line("I left my load", 3.6, 0.8)) == [
        "C           G",
        "Down by the river side",
        "Am        F",
        "I left my load",
    ]


def test_a_long_word_is_parted_where_the_chord_changes():
    assert sheet("C:maj7 G:7 | A:min F", line("Hallelujah", 0, 4)) == ["Cmaj7 G7 Am F", "Hal---le-lu-jah"]


def test_wide_and_combining_characters_line_up():
    above, below = sheet("C | G | F", line("さくらさ", 0, 4), line("x", 9))[:2]
    assert above.index("G") == cell_len(below[: below.index("ら")]) == 4
    assert sheet("C | G", line("cafe\u0301 noir", 0, 2)) == ["C    G", "cafe\u0301 noir"]


def test_instrumental_passages_are_bars_and_the_chord_after_them_is_named_again():
    rows = sheet(f"{FOUR_BARS} | {FOUR_BARS} | F | G | C | C", line("Hello there", 16, 1.9))
    assert [" ".join(row.split()) for row in rows] == ["| C | G | Am | F | x2", "F G", "Hello there", "| C | C |"]


@pytest.fixture(scope="module")
def charts():
    bars = "C G | A:min | F | F | D:min E:7 | A:min | G | C | C | F G | C"
    return build_chart(played(bars), []), chart_of(bars)


@given(
    st.lists(st.lists(st.text("ab字é-", min_size=1, max_size=12), min_size=1, max_size=15), min_size=1, max_size=5),
    st.lists(st.sampled_from([0, 0.02, 0.2, 0.3, 0.7, 1.5, 5]), min_size=1, max_size=20),
    st.booleans(),
)
def test_no_word_and_no_change_of_chord_is_lost(charts, texts, steps, has_bars):
    times = accumulate(cycle(steps))
    rows = [tuple(Word(text, next(times), next(times)) for text in row) for row in texts]
    lines = [LyricLine(row[0].start, row[-1].end, row) for row in rows]
    chart = with_stanzas(charts[has_bars], [(None, [one]) for one in lines])
    assert all(one.end == other.start for one, other in pairwise(chart.sections))
    rows = [row for passage in lay_out(chart.printer, chart.lyrics) for row in passage.rows]
    pieces = [piece for row in rows if isinstance(row, WordRow) for piece in row.pieces]
    assert "".join(piece.text for piece in pieces).split() == [text for row in texts for text in row]
    shown = {piece.chord.start for piece in pieces if piece.chord}
    for row in rows:
        for bar in getattr(row, "bars", ()):
            shown |= {part.start + 8 * time for part in bar.chords for time in range(row.times)}
    assert shown >= {segment.start for segment in chart.segments}


def form(chart):
    return [(section.name, section.start / 2) for section in chart.sections]


@pytest.mark.parametrize("names", [("verse", "chorus", "bridge", "chorus"), (None,) * 4, None])
def test_headings_name_the_sections_and_words_that_return_are_a_chorus(names):
    """The chords are the same throughout, so the words alone show the form."""
    stanzas = [stanza(texts, 4 + 8 * at) for at, texts in enumerate([VERSE, CHORUS, SECOND, CHORUS])]
    text = list(zip(names, stanzas, strict=True)) if names else [(None, [one for lines in stanzas for one in lines])]
    chart = with_stanzas(in_one_section(" | ".join([FOUR_BARS] * 10)), text)
    third = "bridge" if names and names[2] else "verse"
    assert form(chart) == [("intro", 0), ("verse", 4), ("chorus", 12), (third, 20), ("chorus", 28), ("outro", 36)]
    assert [at for part in chart.sections for row in part.lines for at in range(row.first, row.stop)] == [*range(40)]
    passages = lay_out(chart.printer, chart.lyrics)
    assert [passage.heading for passage in passages[2::2]] == ["Chorus 1", "Chorus 2"]
    assert ["".join(piece.text for piece in row.pieces).strip() for row in passages[2].rows] == CHORUS


def test_headings_cut_a_song_without_a_pulse_too():
    free = build_chart(played(" | ".join([FOUR_BARS] * 4)), [])
    chart = with_stanzas(free, [("verse", stanza(VERSE, 0.2)), ("chorus", stanza(CHORUS, 8))])
    assert form(chart) == [("verse", 0), ("chorus", 8)]
    assert [part for section in chart.sections for part in section.chords] == list(free.sections[0].chords)

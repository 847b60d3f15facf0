import contextlib

import mir_eval
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordzoo import Chord, InputError, Numeral, Segment, Timeline, Vocabulary
from chordzoo.harmony import degrees
from chordzoo.harmony.key import Key
from chordzoo.harmony.numeral import AUGMENTED_SIXTHS, TONES


def make_numeral(key, root, quality, inversion, target):
    target = None if target == Key(0, key.minor) else target
    return Numeral(key, AUGMENTED_SIXTHS.get(quality, root), quality, inversion % len(TONES[quality]), target)


keys = st.builds(Key.on, st.integers(0, 11), st.booleans())
targets = st.none() | st.builds(Key, st.integers(-5, 6), st.booleans())
numerals = st.builds(make_numeral, keys, st.integers(-6, 10), st.sampled_from(list(TONES)), st.integers(0, 3), targets)


@pytest.mark.parametrize(
    ("key", "figure", "chord"),
    [
        ("C", "V65/V", "D:7/3"),
        ("C", "I7", "C:maj7"),
        ("C", "Id7", "C:7"),
        ("C", "V4/3/vi", "E:7/5"),
        ("C", "V/V/V", "A:maj"),
        ("C", "vii/o7", "B:hdim7"),
        ("C", "V9[no5]", "G:7"),
        ("C", "V54", "G:sus4"),
        ("Cm", "VII", "Bb:maj"),
        ("Cm", "bVII", "Bb:maj"),
        ("Cm", "viio7", "B:dim7"),
        ("Cm", "#viio2", "B:dim7/6"),
        ("Cm", "Cad64", "C:min/5"),
        ("Cm", "N6", "Db:maj/3"),
        ("Cm", "Ger65", "Ab:7"),
        ("Cm", "It6", "Ab:(3,b7)"),
        ("Cm", "Fr43", "Ab:(3,b5,b7)"),
        ("F#m", "III+6", "A:aug/3"),
    ],
)
def test_figures_name_their_chords(key, figure, chord):
    assert Numeral.parse(figure, key).chord == Chord.parse(chord)


@given(numerals)
def test_a_numeral_reads_back_and_mir_eval_knows_its_chord_and_key(numeral):
    assert Numeral.parse(str(numeral), numeral.key) == numeral
    mir_eval.chord.encode(str(numeral.chord))
    mir_eval.key.validate_key(str(numeral.key))


@pytest.mark.parametrize("minor", [False, True])
def test_music21_reads_every_figure_as_the_same_notes(minor):
    from music21 import roman

    key, misread = Key(0, minor), []
    cases = {make_numeral(key, root, quality, root, None) for quality in TONES for root in range(-5, 9)}
    for target in (Key(place, lower) for place in range(-5, 7) for lower in (False, True)):
        cases |= {make_numeral(key, *parts, target.place, target) for parts in ((1, "7"), (5, "dim7"), (6, "Ger"))}
    for numeral in cases:
        chord = numeral.chord
        expected = {(chord.root + tone) % 12 for tone in chord.tones}, chord.bass_pitch_class
        # RomanText files are read by the second rule, and single figures by the first.
        for rule in (roman.Minor67Default.QUALITY, roman.Minor67Default.CAUTIONARY):
            theirs = roman.RomanNumeral(str(numeral), "c" if minor else "C", sixthMinor=rule, seventhMinor=rule)
            if (set(theirs.pitchClasses), theirs.bass().pitchClass) != expected:
                misread.append(str(numeral))
    assert misread == []


@given(st.text() | st.text("IViv#bo+ødM2345679/[]noadNGerFIt", max_size=9), keys)
def test_any_text_is_a_numeral_or_our_error(text, key):
    with contextlib.suppress(InputError):
        numeral = Numeral.parse(text, key)
        assert Numeral.parse(str(numeral), key).chord == numeral.chord


@pytest.mark.parametrize("text", ["", "VIII", "V8", "Vi", "V/", "It42", "C:maj"])
def test_what_is_not_a_numeral(text):
    with pytest.raises(InputError, match="is not a Roman numeral"):
        Numeral.parse(text, "C")


@pytest.mark.parametrize(
    ("row", "figure", "index"),
    [
        (("f", "1", "m", 0), "i", 4),
        (("E-", "5/5", "D7", 1), "V65/V", ((4 * 14 + 4) * 10 + 6) * 4 + 1),
        (("c+", "7/-7", "h7", 3), "viiø42/VII", ((8 * 14 + 6) * 10 + 8) * 4 + 3),
        (("c", "+4", "a6", 1), "Ger65", (9 * 10 + 9) * 4 + 1),
        (("g", "-2", "M", 1), "bII6", 10 * 10 * 4 + 1),
    ],
)
def test_the_papers_tables_and_ids(row, figure, index):
    numeral = degrees.from_table(*row)
    assert (str(numeral), degrees.numeral_id(numeral)) == (figure, index)
    assert degrees.numeral_of(index, numeral.key) == numeral
    assert (degrees.KEYS, degrees.NUMERALS) == (42, 5040)


@given(numerals, st.integers(-12, 12))
def test_the_numeral_follows_a_timelines_changes(numeral, semitones):
    timeline = Timeline([Segment.of_numeral(0, 1, numeral)])
    for [segment] in (timeline.transpose(semitones), timeline.map(Vocabulary.named("majmin").reduce)):
        assert segment.numeral.chord == segment.chord
    assert Timeline.from_dicts(timeline.to_dicts()) == timeline

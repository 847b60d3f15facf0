import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import timeline_of

from chordzoo import Chord, InputError, Segment, Timeline, Vocabulary
from chordzoo.harmony import NO_CHORD, UNKNOWN_CHORD

chords = st.builds(Chord, st.integers(0, 11), st.frozensets(st.integers(0, 23), max_size=7), st.integers(0, 11))


def assert_agrees_with_mir_eval(label):
    chord = Chord.parse(label)
    if chord.root is None:
        assert str(chord) == label
        return
    root, bitmap, bass = mir_eval.chord.encode(label)
    assert (chord.root, chord.core, chord.bass) == (root, set(np.flatnonzero(bitmap)), bass), label
    for name in ("majmin", "sevenths"):
        # -1 means that the metric does not compare this chord.
        assert getattr(mir_eval.chord, name)([label], [str(Vocabulary.named(name).reduce(chord))])[0] != 0, label


@pytest.mark.parametrize(
    ("corpus", "pattern"), [("billboard", "*.lab"), ("isophonics", "*.lab"), ("rwc_pop", "chords/*")]
)
def test_every_corpus_label_agrees_with_mir_eval(corpus_folder, corpus, pattern):
    rows = (
        line.replace(";", " ").split()
        for file in corpus_folder(corpus).rglob(pattern)
        for line in file.read_text().splitlines()
    )
    labels = {row[2] for row in rows if len(row) > 2 and mir_eval.chord.CHORD_RE.match(row[2])}
    assert len(labels) > 100
    for label in labels:
        assert_agrees_with_mir_eval(label)
        for ours, theirs in zip(
            *(mir_eval.chord.encode(text, True) for text in (str(Chord.parse(label)), label)), strict=True
        ):
            assert np.array_equal(ours, theirs), label


@given(chords)
def test_any_chord_is_written_so_that_we_and_mir_eval_read_it_back(chord):
    assert Chord.parse(str(chord)) == chord
    assert_agrees_with_mir_eval(str(chord))


@given(st.text(max_size=12) | st.text("ABCGNb#:/(),*majinsud1379ø+-", max_size=12))
def test_any_text_is_a_chord_or_our_error(text):
    try:
        chord = Chord.parse(text)
    except InputError:
        return
    assert Chord.parse(str(chord)) == chord


@pytest.mark.parametrize(
    ("symbol", "harte"),
    {
        "Bbm7": "Bb:min7",
        "Cmadd9": "C:min(9)",
        "F#/A#": "F#:maj/3",
        "C7sus4": "C:sus4(b7)",
        "E:7sus4": "E:sus4(b7)",
        "N.C.": "N",
        "Cø": "C:hdim7",
        "Cm7b5": "C:hdim7",
        "CΔ7": "C:maj7",
        "CM7": "C:maj7",
        "E♭m": "Eb:min",
        "F♯7(♭9)": "F#:7(b9)",
        "Cadd9": "C:maj(9)",
        "C6/9": "C:maj6(9)",
        "Cm(maj7)": "C:minmaj7",
        "B°7": "B:dim7",
        "G+": "G:aug",
        "D5": "D:5",
        "Asus": "A:sus4",
        "Cb": "B:maj",
        "Csus7/G": "C:sus4(b7)/5",
        "A7alt": "A:7(b9,#9,#11,b13,*5)",
        "A7b9#9": "A:7(b9,#9)",
        "C7b5#5": "C:aug(b5,b7)",
        "Csus2sus4": "C:sus4(2)",
        "C2": "C:maj(9)",
        "C4": "C:sus4",
        "C7+": "C:aug(b7)",
        "C7+9": "C:7(#9)",
        "C^7": "C:maj7",
        "C-^7": "C:minmaj7",
        "Cm#7": "C:minmaj7",
        "C7M": "C:maj7",
        "Cm7M": "C:minmaj7",
        "Ch7": "C:hdim7",
        "C6/9/E": "C:maj6(9)/3",
        "H7": "B:7",
        "Hm/Fis": "B:min/5",
        "Es": "Eb:maj",
        "Esus4": "E:sus4",
    }.items(),
)
def test_lead_sheet_symbols(symbol, harte):
    assert str(Chord.parse(symbol)) == harte


@pytest.mark.parametrize("suffix", ["", "m", "5", "6", "7", "9", "11", "13", "7#9", "m7b5", "sus2", "maj7", "+"])
def test_an_accidental_belongs_to_the_root_whatever_follows(suffix):
    for accidental, semitones in (("#", 1), ("b", -1)):
        assert Chord.parse(f"G{accidental}{suffix}") == Chord.parse(f"G{suffix}").transpose(semitones)


@pytest.mark.parametrize(
    "text", ["", "I", "Hook", "Chord", "End", "C:", "C:major", "c", "C:maj/14", "Chorus", "Bridge"]
)
def test_what_is_not_a_chord(text):
    with pytest.raises(InputError, match="is not a chord"):
        Chord.parse(text)


@pytest.mark.parametrize(
    ("pitches", "label"),
    [
        ((60, 64, 67), "C:maj"),
        ((64, 67, 72), "C:maj/3"),
        ((57, 60, 64, 67), "A:min7"),
        ((60, 64, 67, 69), "C:maj6"),
        ((60, 61), "X"),
        ((), "N"),
    ],
)
def test_chords_from_pitches(pitches, label):
    assert str(Chord.from_pitches(pitches)) == label


def test_vocabularies_have_the_published_sizes_and_orders():
    sizes = {name: len(Vocabulary.named(name)) for name in ("majmin", "large", "extended", "crema")}
    assert sizes == {"majmin": 25, "large": 170, "extended": 301, "crema": 170}
    assert [str(Vocabulary.named("majmin")[index]) for index in (0, 1, 19, 24)] == ["C:maj", "C:min", "A:min", "N"]
    assert [str(Vocabulary.named("large")[index]) for index in (0, 23, 168, 169)] == ["C:min", "C#:7", "X", "N"]
    assert [str(Vocabulary.named("crema")[index]) for index in (0, 14, 168, 169)] == ["Bb:7", "A:7", "N", "X"]


@pytest.mark.parametrize(
    ("label", "reduced"),
    [
        ("C:9/3", ("C:maj", "C:maj", "C:7", "C:7", "C:9")),
        ("A:min/b3", ("A:min", "A:min", "A:min", "A:min", "A:min/b3")),
        ("B:hdim7", ("B:min", "B:dim", "B:min", "B:hdim7", "B:hdim7")),
        ("G:sus4(b7,9)", ("G:maj", "G:sus4", "G:maj", "G:sus4", "G:sus4(b7)")),
        ("D:maj6", ("D:maj", "D:maj", "D:maj", "D:maj6", "D:maj")),
        ("C:maj/b7", ("C:maj", "C:maj", "C:7", "C:7", "C:maj/b7")),
    ],
)
def test_reduction(label, reduced):
    names = ("majmin", "triads", "sevenths", "large", "extended")
    assert tuple(str(Vocabulary.named(name).reduce(Chord.parse(label))) for name in names) == reduced


def test_chords_without_a_triad_in_the_vocabulary_are_not_trained_on():
    vocabulary = Vocabulary.named("majmin")
    assert [vocabulary.encode(Chord.parse(label)) for label in ("C:sus4", "C:5", "X", "N")] == [-100, -100, -100, 24]


@given(chords, st.integers(-14, 14), st.sampled_from(Vocabulary.NAMES))
def test_transposing_ids_is_transposing_chords(chord, semitones, name):
    vocabulary = Vocabulary.named(name)
    assert vocabulary.transpose_ids(np.array(vocabulary.encode(chord)), semitones) == vocabulary.encode(
        chord.transpose(semitones)
    )
    assert vocabulary.reduce(chord) in vocabulary


def test_a_timeline_fills_gaps_and_joins_equal_neighbours():
    c = Chord.parse("C")
    timeline = Timeline(
        [Segment(1, 2, c, 0.25), Segment(2, 5, c, 0.75), Segment(5, 5, UNKNOWN_CHORD), Segment(6, 7, c)]
    )
    assert list(timeline) == [
        Segment(0, 1, NO_CHORD),
        Segment(1, 5, c, 0.625),
        Segment(5, 6, NO_CHORD),
        Segment(6, 7, c),
    ]


def test_a_timeline_moves_in_time_and_pitch():
    moved = timeline_of(["C", "A:min/b3"]).crop(1, 5).stretch(2).transpose(2)
    assert [tuple(row.values()) for row in moved.to_dicts()] == [(0, 2, "D:maj"), (2, 6, "B:min/b3"), (6, 8, "N")]

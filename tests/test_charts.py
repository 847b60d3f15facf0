"""Keys, chart symbols, guitar shapes and beats."""

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import timeline_of

from chordzoo import Chord, InputError, Vocabulary, chords_on_beats
from chordzoo.decoding.keys import estimate_key
from chordzoo.exports.player.guitar import OPEN_STRINGS, pitch_classes, shape_of
from chordzoo.harmony.key import Key
from chordzoo.harmony.symbols import chart_notes, chart_symbol

NAMED = sorted({chord for name in ("large", "extended") for chord in Vocabulary.named(name) if chord.tones}, key=str)
KEYS = st.builds(Key.on, st.integers(0, 11), st.booleans())


@pytest.mark.parametrize(
    ("key", "chords", "symbols"),
    [
        ("Db", "A#:min7 G#:7 F#:maj C#:maj/3", "Bbm7 Ab7 Gb Db/F"),
        ("D", "D:maj/3 Gb:min Db:hdim7 Bb:maj", "D/F# F#m C#m7b5 Bb"),
        ("E", "Ab:min Db:min Eb:dim B:maj/3 Ab:7", "G#m C#m D#dim B/D# G#7"),
        ("C", "Db:maj Db:min Eb:dim G:sus4(b7) A:min/b7 N", "Db C#m D#dim G7sus4 Am/G N.C."),
        ("Dm", "A:maj/3 A#:maj6 C#:dim7 D:minmaj7", "A/C# Bb6 C#dim7 Dm(maj7)"),
        ("Gb", "B:maj Eb:min F#:aug", "Cb Ebm Gbaug"),
        ("Ab", "B:maj E:maj C#:min", "B E Dbm"),
    ],
)
def test_chords_are_spelled_for_the_key(key, chords, symbols):
    assert [chart_symbol(Chord.parse(chord), Key.parse(key)) for chord in chords.split()] == symbols.split()


@pytest.mark.parametrize(("chord", "notes"), [("E7", "E G# B D"), ("Bm7b5", "B D F A"), ("Caug", "C E G#")])
def test_notes_are_spelled_from_the_root(chord, notes):
    assert chart_notes(Chord.parse(chord)) == notes.split()


@given(st.sampled_from(NAMED), st.integers(0, 11), st.sets(st.sampled_from([13, 14, 17, 21]), max_size=1), KEYS)
def test_a_symbol_reads_back_as_its_chord(chord, bass, added, key):
    chord = Chord(chord.root, chord.tones | added, bass)
    symbol = chart_symbol(chord, key)
    assert Chord.parse(symbol) == chord
    assert "##" not in symbol
    assert "bb" not in symbol


@given(KEYS, st.integers(-24, 24))
def test_keys_are_spelled_as_mir_eval_reads_them(key, semitones):
    moved = key.transpose(semitones)
    assert mir_eval.key.split_key_string(str(moved)) == (
        (key.tonic + semitones) % 12,
        "minor" if key.minor else "major",
    )
    assert Key.parse(str(moved)) == moved


@pytest.mark.parametrize(
    ("chords", "key"),
    [
        ("C G Am F", "C major"),
        ("Am F C G Am", "A minor"),
        ("A7 A7 D7 A7 E7 D7 A7", "A major"),
        ("Fm7 Bb7 Ebmaj7 Cm7 Fm7 Bb7 Eb6", "Eb major"),
        ("Dm C Bb A Dm", "D minor"),
        ("N", "None"),
    ],
)
def test_the_keys_of_well_known_progressions(chords, key):
    assert str(estimate_key(timeline_of(chords.split()))) == key


def test_the_shapes_that_every_guitarist_knows():
    known = "C x32010 D xx0232 E 022100 F 133211 G 320003 A x02220 Bb x13331 Am x02210 Dm xx0231 Em 022000 Bm x24432 "
    known += "Cm x35543 Gm 355333 F#m 244222 A7 x02020 B7 x21202 C7 x32310 G7 320001 Fmaj7 xx3210 Dsus4 xx0233"
    expected = dict(zip(known.split()[::2], known.split()[1::2], strict=True))
    assert {name: "".join(map(str, shape_of(Chord.parse(name)))).replace("-1", "x") for name in expected} == expected


def test_every_chord_has_a_shape_with_its_bass_and_no_wrong_note():
    for chord in NAMED:
        shape = shape_of(chord)
        lowest = min(string + fret for string, fret in zip(OPEN_STRINGS, shape, strict=True) if fret >= 0)
        assert lowest % 12 == chord.bass_pitch_class, chord
        assert {chord.root} < pitch_classes(shape) <= {(chord.root + tone) % 12 for tone in (*chord.tones, chord.bass)}


def test_each_beat_takes_the_chord_that_fills_most_of_it():
    heard = [
        {"start": start, "end": end, "chord": chord}
        for start, end, chord in [(0, 2.2, "C"), (2.2, 3.7, "G"), (3.7, 8, "Am"), (8, 12, "N")]
    ]
    found = [(row["start"], row["end"], row["chord"]) for row in chords_on_beats(heard, [0.5, 1, 2, 3, 4, 99])]
    assert found == [
        *[(0, 0.5, "C:maj"), (0.5, 1, "C:maj"), (1, 2, "C:maj"), (2, 3, "G:maj"), (3, 4, "G:maj")],
        *[(4, 8, "A:min"), (8, 12, "N")],
    ]


@pytest.mark.parametrize("text", ["0.5\n1.5\n", "t;beat\n0,5;1\n1,5;2", "0.5,1\n1.5,2", "0,5\n1,5", "0.5\t1\n1.5\t2"])
def test_beat_files(text, tmp_path):
    (tmp_path / "beats.txt").write_text(text)
    assert [row["end"] for row in chords_on_beats(timeline_of(["C"]).to_dicts(), tmp_path / "beats.txt")] == [
        0.5,
        1.5,
        2,
    ]


@pytest.mark.parametrize(("text", "cause"), [("", "no times"), ("1\nlater", "line 2"), ("2\n1", "1 comes after 2")])
def test_a_bad_beat_file_is_named(text, cause, tmp_path):
    (tmp_path / "beats.txt").write_text(text)
    with pytest.raises(InputError, match=f"beats.txt: .*{cause}"):
        chords_on_beats(timeline_of(["C"]).to_dicts(), tmp_path / "beats.txt")


def test_librosa_finds_the_beats_of_the_example_song(song):
    starts = np.array([row["start"] for row in chords_on_beats(timeline_of(["C"], 18).to_dicts(), audio=song)])
    assert len(starts) in range(34, 39)
    assert np.abs(starts - np.round(2 * starts) / 2).max() < 0.07

"""What the default model for notes hears in blues, jazz and rock, and leaves alone in classical music."""

import pytest
from written_music import HYMN, blocks, hymn_midi, hymn_musicxml, midi, played

import chordzoo
from chordzoo import Chord, InputWarning
from chordzoo.catalogue import find_entry
from chordzoo.defaults import DEFAULT_NOTE_MODEL

TONIC, SUBDOMINANT, DOMINANT = (36, 52, 58, 67), (41, 51, 57, 60), (43, 53, 59, 62)
TWELVE_BARS = [{"I": TONIC, "4": SUBDOMINANT, "V": DOMINANT}[degree] for degree in "I4II44IIV4IV"]
RIFF = blocks([[pitch] for pitch in (67, 70, 72, 75, 72, 70, 67, 72) * 12], 1)


def heard(notes, **options):
    return chordzoo.recognize(midi(played(notes)), **options)


def test_the_default_may_be_used_commercially():
    assert (DEFAULT_NOTE_MODEL, find_entry(DEFAULT_NOTE_MODEL).commercial_use) == ("chordzoo/equichord-roman-v2", True)


@pytest.mark.parametrize("tune", [[], RIFF], ids=["chords", "tune"])
@pytest.mark.parametrize(("semitones", "key"), [(0, "C major"), (4, "E major"), (10, "Bb major")])
def test_a_blues_is_in_the_key_of_its_first_seventh_chord(tune, semitones, key):
    notes = blocks([*TWELVE_BARS * 2, TONIC]) + tune
    segments = heard([(start, end, pitch + semitones) for start, end, pitch in notes])
    assert {(row["key"], row["roman"]) for row in segments} == {(key, figure) for figure in ("Id7", "IVd7", "V7")}


@pytest.mark.parametrize(
    ("voicings", "symbols", "key"),
    [
        (
            [(38, 53, 57, 60, 64), (43, 53, 57, 59, 64), (36, 52, 55, 59, 62), (36, 52, 55, 57, 62)] * 2,
            "Dm9 G13 Cmaj9 C6/9 " * 2,
            "C major",
        ),
        (
            [
                *((36, 52, 55, 59, 62), (45, 55, 59, 60, 64), (43, 53, 57, 60, 64), (43, 53, 57, 59, 64)),
                *((41, 52, 57, 60), (37, 53, 59, 63), (36, 52, 55, 59), (36, 52, 55, 59)),
            ],
            "Cmaj9 Am9 G13sus4 G13 Fmaj7 Db9 Cmaj7",
            "C major",
        ),
        ([(48, 64, 67, 69), (41, 57, 60, 62), (43, 53, 59, 62), (48, 64, 67, 69)], "C6 F6 G7 C6", "C major"),
        (
            [(root, root + 7, root + 12) for root in (45, 41, 48, 43, 45, 50, 40, 45)],
            "A5 F5 C5 G5 A5 D5 E5 A5",
            "A minor",
        ),
        (
            [
                *((48, 60, 64, 67), (45, 60, 64, 69), (43, 60, 65, 69), (48, 60, 64, 67)),
                *((41, 60, 65, 69), (43, 60, 62, 65), (43, 59, 62, 65), (48, 60, 64, 67)),
            ],
            "C Am F/G C F G7sus4 G7 C",
            "C major",
        ),
        (
            [(50, 62, 66, 69), (48, 60, 64, 67), (43, 59, 62, 67), (50, 62, 66, 69)] * 3,
            "D C G D C G D C G D",
            "D major",
        ),
    ],
    ids=["rootless", "suspended", "sixths", "power chords", "slash", "mixolydian"],
)
def test_popular_chords_and_keys(voicings, symbols, key):
    segments = heard(blocks(voicings))
    assert [Chord.parse(row["chord"]) for row in segments] == list(map(Chord.parse, symbols.split()))
    assert {row["key"] for row in segments} == {key}


def test_vocabularies_keep_or_drop_what_a_chord_adds():
    notes = blocks([(38, 53, 57, 60, 64), (43, 53, 57, 59, 64), (36, 52, 55, 59, 62), (36, 52, 55, 57, 62)] * 2)
    assert heard(notes, vocabulary="extended") == heard(notes)
    assert [row["chord"] for row in heard(notes, vocabulary="large")][:4] == ["D:min7", "G:7", "C:maj7", "C:maj6"]


def test_classical_numerals_stay_conventional():
    for source in (hymn_musicxml(), hymn_midi()):
        assert [row["roman"] for row in chordzoo.recognize(source)] == [figure for _, figure, _ in HYMN]
    voicings = [(48, 55, 64, 72), (53, 57, 62, 72), (55, 55, 62, 71), (48, 55, 64, 72)]
    assert [(row["roman"], row["chord"]) for row in heard(blocks(voicings, 2))][1] == ("ii65", "D:min7/b3")


def test_a_melody_alone_comes_with_a_warning():
    with pytest.warns(InputWarning, match="its chords are a guess"):
        heard(RIFF)

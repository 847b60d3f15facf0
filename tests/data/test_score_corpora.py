from dataclasses import replace

import pytest
from written_music import HYMN, HYMN_ANALYSIS, hymn_musicxml

import chordzoo
from chordzoo import ChordModel, InputWarning, NoteAugmentation, NoteClips, Segment, load_scores
from chordzoo.data.notes.agreement import Agreement
from chordzoo.data.notes.corpora import read_pieces
from chordzoo.data.notes.pieces import Piece
from chordzoo.harmony.frame_labels import FrameLabels, transpose_labels
from chordzoo.io.scores import load_score, romantext
from chordzoo.training.notes.building import divide
from chordzoo.training.recipe import Recipe, Windowing


@pytest.fixture(scope="module")
def hymn(analysed_folder):
    return load_scores(analysed_folder)[0]


def test_a_score_beside_its_romantext_is_a_row(hymn):
    assert [row["roman"] for row in hymn["segments"]] == [figure for _, figure, _ in HYMN]
    assert hymn["segments"][6] == {"start": 11, "end": 13, "chord": "F:7/3", "key": "Eb major", "roman": "V65/V"}
    assert (hymn["labelled_by"], hymn["length"], hymn["notes"]["pitch"][:2]) == ("its own making", 29, [46, 53])


def test_an_analysis_that_counts_bars_differently_is_moved_and_one_that_fits_nowhere_is_named(tmp_path):
    late = "\n".join(
        f"m{int(line[1]) + 1}{line[2:]}" if line[0] == "m" else line for line in HYMN_ANALYSIS.splitlines()
    )
    for name, text in {"late": late, "wrong": "m0 b4 E: I"}.items():
        (tmp_path / f"{name}.musicxml").write_bytes(hymn_musicxml())
        (tmp_path / f"{name}.rntxt").write_text(text)
    with pytest.warns(InputWarning, match="wrong.rntxt: does not fit the notes"):
        [row] = load_scores(tmp_path)
    assert [part["roman"] for part in row["segments"]] == [figure for _, figure, _ in HYMN]


def test_romantext_copies_pivots_variants_and_compound_beats():
    text = "Time Signature: 6/8\nm1 a: i b1.67 iv b2 V\nm1var1 VI\nm2 i C: vi :||\nm3-4 = m1-2\nm5b b1.66.5 I"
    labels = [(one.bar, one.ending, one.offset, str(one.key), one.figure) for one in romantext.read_labels(text)]
    bars = [(1, 0, 0, "A minor", "i"), (1, 0, 1, "A minor", "iv"), (1, 0, 1.5, "A minor", "V")]
    bars += [(2, 0, 0, "A minor", "i"), (2, 0, 0, "C major", "vi")]
    assert labels == [*bars, *((bar + 2, *rest) for bar, *rest in bars), (5, 1, 1.25, "C major", "I")]


@pytest.mark.parametrize(
    ("semitones", "key", "lowest"), [(1, "E major", 5), (-2, "Db major", -4), (8, "B major", 6), (12, "Eb major", -2)]
)
def test_transposing_respells_keys_and_notes(hymn, semitones, key, lowest):
    moved = chordzoo.transpose_piece(hymn, semitones)
    assert ({row["key"] for row in moved["segments"]}, moved["notes"]["place"][0]) == ({key}, lowest)
    assert [7 * place % 12 for place in moved["notes"]["place"]] == [pitch % 12 for pitch in moved["notes"]["pitch"]]
    assert all(part.numeral.chord == part.chord for part in map(Segment.from_dict, moved["segments"]))
    times = ChordModel.from_pretrained("equichord-roman").feature_extractor.label_times(0, 116)
    before, after = (FrameLabels(Piece.of(row).timeline).at(times, 0.25) for row in (hymn, moved))
    assert (transpose_labels(before, semitones) == after).all()


def test_a_work_that_one_corpus_holds_out_is_trained_on_in_none(hymn):
    def piece(group, split):
        return replace(Piece.of(hymn), id=group, group=group, split=split)

    sources = {
        "first": [piece("a", "fold-1"), piece("b", "fold-2"), piece("c", "test")],
        "second": [piece("a", "train"), piece("c", "train"), piece("d", "quotation"), piece("e", "train")],
    }
    kept, held_out = divide(Recipe(windows=Windowing(fold=1)), sources)
    assert [[one.id for one in pieces] for pieces in (*kept.values(), held_out)] == [["b"], ["e"], ["a"]]


@pytest.mark.parametrize(
    ("archive", "corpus", "windows"),
    [
        ("bps_fh", "bps-fh", [(54320, 294), (62960, 186), (54720, 289), (59840, 225)]),
        ("bach_wtc1", "bach-preludes", [(5380, 26), (5540, 24), (5300, 27), (4900, 32)]),
    ],
)
def test_the_folds_have_the_papers_windows(corpus_folder, archive, corpus, windows):
    pieces = list(map(Piece.of, chordzoo.load_corpus(corpus_folder(archive), corpus)))
    model = ChordModel.from_pretrained("ht-star-roman")
    for fold, expected in enumerate(windows, 1):
        kept, held_out = divide(Recipe(windows=Windowing(fold=fold)), {corpus: pieces})
        training = NoteClips(kept[corpus], model, augmentation=NoteAugmentation(), hop=16)
        assert (len(training), len(NoteClips(held_out, model))) == expected
    assert min(Agreement(piece.score).overall(piece.timeline) for piece in pieces) > 0.7


def test_when_in_rome_knows_the_preludes_again_and_keeps_movements_together(corpus_folder):
    folder = corpus_folder("when_in_rome")
    (prelude, *movements), problems = read_pieces("when-in-rome", folder, "Clavier_I/01$|K545")
    assert (prelude.group, prelude.split, problems) == ("bach-wtc1-01", "fold-1", [])
    assert [part.roman for part in prelude.timeline][:4] == ["I", "ii42", "V65", "I"]
    assert (len(movements), len({(piece.group, piece.split) for piece in movements})) == (3, 1)


def test_pop909s_labels_are_not_among_its_notes(corpus_folder):
    folder = corpus_folder("pop909_cl")
    [row] = load_scores(folder, "pop909-cl", "^001")
    assert (len(row["notes"]["pitch"]), len(load_score(folder / "midi" / "001.mid").notes)) == (1556, 1556 + 397)
    assert row["segments"][1] == {"start": 4, "end": 6, "chord": "B:maj", "key": "Gb major", "roman": None}

import sys

import numpy as np
import pytest
from support import run, timeline_of

import chordzoo
from chordzoo import ChordModel
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.evaluation import learned_features as analysis
from chordzoo.evaluation.confusion import quality_confusion
from chordzoo.testing import PROGRESSION

REFERENCES = {"song": timeline_of(["C:maj", "D:maj6", "E:maj6", "F:min", "G:maj6", "N", "X"])}
ESTIMATES = {"song": timeline_of(["C:maj/3", "D:maj", "E:maj6", "A:min", "G:maj", "N", "C:maj"])}


def test_the_confusion_counts_seconds_where_the_root_is_right():
    qualities, seconds = quality_confusion(REFERENCES, ESTIMATES, "large")
    assert (qualities, seconds.tolist()) == (["maj", "maj6"], [[2, 0], [4, 2]])
    assert [text.get_text() for text in chordzoo.plot_confusion(REFERENCES, ESTIMATES).axes[0].texts] == [
        "100",
        "67",
        "33",
    ]


def test_the_bars_are_the_accuracies_and_a_name_stays_text(tmp_path):
    figure = chordzoo.plot_class_accuracy({r"_my $\model$": chordzoo.evaluate(REFERENCES, ESTIMATES)})
    axes = figure.axes[1]
    bars = {
        label.get_text(): round(bar.get_height())
        for label, bar in zip(axes.get_xticklabels(), axes.patches, strict=True)
    }
    assert bars == {"maj6": 33, "min": 0, "maj": 100, "N": 100}
    assert figure.legends[0].get_texts()[0].get_text() == r"_my $\model$: 58.3%"
    figure.savefig(tmp_path / "bars.png")


def test_an_attention_map_covers_one_window(song):
    weights, start, end, chords = analysis.attention_maps(ChordModel.from_pretrained("btc-majmin"), song, 4.0)
    assert weights.shape == (8, 108, 108)
    np.testing.assert_allclose(weights.sum(axis=2), 1, atol=1e-4)
    assert (start, end) == pytest.approx((4, 14), abs=0.1)
    assert [str(segment.chord) for segment in chords if segment.duration > 1] == list(PROGRESSION[2:7])


def test_the_cnns_weights_are_more_alike_for_relatives_than_across_a_tritone():
    correlations = analysis.weight_correlations(ChordModel.from_pretrained("cnn-crf-majmin"))
    assert [str(analysis.TRIADS_BY_FIFTHS[at]) for at in (5, 6, 17)] == ["C:maj", "G:maj", "A:min"]
    assert np.diag(correlations, 12).mean() > np.diag(correlations[:12, :12], 6).mean()


def test_a_chords_nearest_embedding_is_the_same_chord(labelled_folder):
    songs = read_corpus("folder", labelled_folder).songs
    points, chords = analysis.chord_embeddings(ChordModel.from_pretrained("seq2seq-split"), songs)
    assert chords == [segment.chord for song in songs for segment in song.timeline]
    first, second = (at for at, chord in enumerate(chords) if str(chord) == "E:maj")
    assert np.linalg.norm(points - points[first], axis=1).argsort()[1] == second


@pytest.mark.parametrize("figure", ["attention", "confusion", "classes", "weights", "embeddings"])
def test_the_command_draws_it(figure, song, labelled_folder, tmp_path):
    inputs = {"attention": [song, "--model", "chordformer"], "weights": []}.get(figure, [labelled_folder])
    result = run("plot", figure, *inputs, "--output", tmp_path / "figure.png")
    assert (result.status, result.err) == (0, "")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_a_figure_that_cannot_be_drawn_says_why(song, labelled_folder, tmp_path, monkeypatch):
    output = ("--output", tmp_path / "figure.svg")
    assert "has no attention" in run("plot", "attention", song, "--model", "equichord", *output).err
    assert "cannot start at 99 s" in run("plot", "attention", song, "--start", 99, *output).err
    assert "no weight vector" in run("plot", "weights", "--model", "equichord", *output).err
    assert "no embeddings" in run("plot", "embeddings", labelled_folder, "--model", "equichord", *output).err
    assert run("plot", "weights", "--output", tmp_path / "figure.txt").status == 2
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[plots]"' in run("plot", "weights", *output).err
    assert list(tmp_path.iterdir()) == []

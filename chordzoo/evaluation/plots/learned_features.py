"""Figures of what a model has learned."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from chordzoo.errors import InputError, require
from chordzoo.evaluation import learned_features as analysis
from chordzoo.evaluation.metrics import as_timeline
from chordzoo.evaluation.plots.canvas import new_figure
from chordzoo.harmony import Chord, Timeline
from chordzoo.models.base.model import ChordModel, for_audio

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_POINTS = 5
_MARKERS = {"major third": "o", "minor third": "v", "no third": "s"}


def plot_attention(model: ChordModel, audio: Any, start: float = 0.0, reference: Any = None) -> "Figure":
    """Draw each layer's attention over one window of a song, averaged over the heads.

    A row is a frame, and shows what it looks at. Columns are named by the recognized chords.

    Args:
        model: A model with attention, such as BTC or ChordFormer.
        audio: One recording, in any form that `recognize` takes.
        start: Where the window begins, in seconds.
        reference: The song's `Timeline` or segments, whose chords name the rows. Without it, times name them.
    """
    colours = require("matplotlib.colors", "plots")
    weights, start, end, chords = analysis.attention_maps(for_audio(model), audio, start)
    columns = min(4, len(weights))
    rows = -(-len(weights) // columns)
    figure = new_figure(3.6 * columns + 1, 3.7 * rows)
    for layer, image in enumerate(weights):
        axes = figure.add_subplot(rows, columns, layer + 1)
        # The first frames have little to look at, and would otherwise set the scale.
        scale = colours.PowerNorm(0.5, 0, np.percentile(image, 99.5))
        axes.imshow(image, cmap="magma", norm=scale, extent=(start, end, end, start), interpolation="nearest")
        axes.set_title(f"Layer {layer + 1}")
        _mark_chords(axes.xaxis, chords, start, rotation=90)
        if reference is not None:
            _mark_chords(axes.yaxis, as_timeline(reference).crop(start, end), start, rotation=0)
    figure.supxlabel(f"Frame attended to, by recognized chord ({start:.1f} to {end:.1f} s). Brighter is more.")
    figure.supylabel("Attending frame, " + ("in seconds" if reference is None else "by reference chord"))
    return figure


def _mark_chords(axis: Any, chords: Timeline, start: float, rotation: float) -> None:
    legible = [segment for segment in chords if segment.duration > chords.duration / 30]
    centres = [start + (segment.start + segment.end) / 2 for segment in legible]
    axis.set_ticks(centres, [str(segment.chord) for segment in legible], rotation=rotation, size=8)
    axis.set_ticks([start + segment.start for segment in chords], minor=True)
    axis.set_tick_params(which="major", length=0)
    axis.set_tick_params(which="minor", length=5)


def plot_weight_correlations(model: ChordModel) -> "Figure":
    """Draw how alike the output layer's weights are for each pair of triads, along the circle of fifths.

    Args:
        model: A model with a weight vector for each chord, such as chordzoo/cnn-crf-majmin.
    """
    correlations, figure = analysis.weight_correlations(for_audio(model)), new_figure(7.5, 6.5)
    axes = figure.subplots()
    figure.colorbar(axes.imshow(correlations, cmap="RdBu_r", vmin=-1, vmax=1), label="Correlation", shrink=0.8)
    names = [_root_name(chord).lower() if 3 in chord.core else _root_name(chord) for chord in analysis.TRIADS_BY_FIFTHS]
    axes.set_xticks(range(len(names)), names, size=8)
    axes.set_yticks(range(len(names)), names, size=8)
    axes.axhline(11.5, color="black", linewidth=0.8)
    axes.axvline(11.5, color="black", linewidth=0.8)
    axes.set_title("Weights of the chords (lower case is minor)")
    return figure


def plot_embeddings(model: ChordModel, songs: Iterable[Any], seed: int = 0) -> "Figure":
    """Draw a t-SNE map of the encoder's output, with a point for each labelled chord of a second or more.

    Args:
        model: A model that gives embeddings, such as chordzoo/seq2seq-split.
        songs: Rows of `load_corpus`.
        seed: Of t-SNE.
    """
    manifold, hues = require("sklearn.manifold", "plots"), require("matplotlib", "plots").colormaps["hsv"]
    embeddings, chords = analysis.chord_embeddings(for_audio(model), songs)
    if len(chords) < _FEWEST_POINTS:
        raise InputError(f"a map needs {_FEWEST_POINTS} chords of a second or more, and these songs have {len(chords)}")
    perplexity = min(30, (len(chords) - 1) / 3)
    points = manifold.TSNE(perplexity=perplexity, metric="cosine", random_state=seed).fit_transform(embeddings)
    figure = new_figure(8, 6.5)
    axes = figure.subplots()
    thirds = np.array([0 if 4 in chord.core else 1 if 3 in chord.core else 2 for chord in chords])
    for root, name in sorted({chord.root or 0: _root_name(chord) for chord in chords}.items()):
        colour, on_root = hues(root / 12), np.array([chord.root == root for chord in chords])
        axes.scatter([], [], color=colour, label=name)
        for third, marker in enumerate(_MARKERS.values()):
            chosen = points[on_root & (thirds == third)]
            axes.scatter(*chosen.T, color=colour, marker=marker, s=22, edgecolors="black", linewidths=0.25)
    for label, marker in _MARKERS.items():
        axes.scatter([], [], color="grey", marker=marker, label=label)
    axes.set(xticks=[], yticks=[], title=f"Encoder embeddings of {len(chords):,} chords (t-SNE)")
    figure.legend(loc="outside right center", title="Reference")
    return figure


def _root_name(chord: Chord) -> str:
    return str(chord).partition(":")[0].replace("#", "♯").replace("b", "♭")

"""Figures of an output layer that has a weight vector for each chord."""

from typing import TYPE_CHECKING

import numpy as np

from chordzoo.evaluation.learned_features import TRIADS_BY_FIFTHS, triad_weights
from chordzoo.evaluation.plots.canvas import new_figure, root_name
from chordzoo.models.base.model import ChordModel, for_audio

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = [root_name(chord).lower() if 3 in chord.core else root_name(chord) for chord in TRIADS_BY_FIFTHS]
_MAPS_FOR_A_MODE = 4


def plot_weight_correlations(model: ChordModel) -> "Figure":
    """Draw how alike the output layer's weights are for each pair of triads, along the circle of fifths.

    Args:
        model: A model with a weight vector for each chord, such as chordzoo/cnn-crf-majmin.
    """
    correlations, figure = np.corrcoef(triad_weights(for_audio(model))), new_figure(7.5, 6.5)
    axes = figure.subplots()
    figure.colorbar(axes.imshow(correlations, cmap="RdBu_r", vmin=-1, vmax=1), label="Correlation", shrink=0.8)
    axes.set_xticks(range(len(_NAMES)), _NAMES, size=8)
    axes.set_yticks(range(len(_NAMES)), _NAMES, size=8)
    axes.axhline(11.5, color="black", linewidth=0.8)
    axes.axvline(11.5, color="black", linewidth=0.8)
    axes.set_title("Weights of the chords (lower case is minor)")
    return figure


def plot_feature_maps(model: ChordModel) -> "Figure":
    """Draw what the last feature maps stand for: those that speak most for each mode, and every map's pitch classes.

    A map's weight for a pitch class is its mean weight for the six triads that hold that note.

    Args:
        model: A model with a weight vector for each chord, such as chordzoo/cnn-crf-majmin.
    """
    weights = triad_weights(for_audio(model))
    weights = weights - weights.mean(axis=0)  # What all chords share changes no answer.
    figure = new_figure(13, 6.5)
    panels = figure.subplot_mosaic([["minor", "major"], ["notes", "notes"]])
    for mode, chords in {"minor": weights[12:], "major": weights[:12]}.items():
        for index in np.argsort(-chords.mean(axis=0))[:_MAPS_FOR_A_MODE]:
            panels[mode].plot(weights[:, index], marker=".", label=f"map {index}")
        panels[mode].axvline(11.5, color="black", linewidth=0.8)
        panels[mode].axhline(0, color="grey", linewidth=0.5)
        panels[mode].set_xticks(range(len(_NAMES)), _NAMES, size=8)
        panels[mode].set(title=f"The maps that speak most for {mode} chords", ylabel="Weight")
        panels[mode].legend(fontsize=8, ncols=2)
    holds = np.array(
        [[(note - (chord.root or 0)) % 12 in chord.core for chord in TRIADS_BY_FIFTHS] for note in range(12)]
    )
    by_note = holds @ weights / 6
    reach = np.abs(by_note).max()
    image = panels["notes"].imshow(by_note, cmap="RdBu_r", vmin=-reach, vmax=reach, aspect="auto", origin="lower")
    figure.colorbar(image, label="Weight", pad=0.01)
    panels["notes"].set_yticks(range(12), [_NAMES[(7 * (note - 1)) % 12] for note in range(12)], size=8)
    panels["notes"].set(xlabel="Feature map", title="What each map adds to the chords that hold a pitch class")
    return figure

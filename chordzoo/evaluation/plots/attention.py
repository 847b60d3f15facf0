"""Figures of where a model looks."""

from typing import TYPE_CHECKING, Any

import numpy as np

from chordzoo.errors import require
from chordzoo.evaluation.learned_features import attention_maps, note_attention_maps
from chordzoo.evaluation.metrics import as_timeline
from chordzoo.evaluation.plots.canvas import new_figure
from chordzoo.harmony import Timeline
from chordzoo.models.base.model import ChordModel
from chordzoo.models.base.note_model import NoteModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_attention(model: ChordModel, audio: Any, start: float = 0.0, reference: Any = None) -> "Figure":
    """Draw a model's attention over one window of a song or a score.

    For audio each layer has a picture, averaged over its heads. For notes each head of the last layers has one, with
    dashed lines where the chords change. A row is a frame, and shows what it looks at. Columns are named by the
    recognized chords.

    Args:
        model: A model with attention, such as BTC, ChordFormer or the Harmony Transformer.
        audio: One recording, or one score or MIDI file, in any form that `recognize` takes.
        start: Where the window begins, in seconds, or in quarter notes for sheet music.
        reference: The song's `Timeline` or segments, whose chords name the rows. Without it, times name them.
    """
    by_head = isinstance(model, NoteModel)
    if isinstance(model, NoteModel):
        units, (weights, start, end, chords) = note_attention_maps(model, audio, start)
        columns, titles = (
            weights.shape[1],
            [f"{unit}, head {head + 1}" for unit in units for head in range(weights.shape[1])],
        )
    else:
        weights, start, end, chords = attention_maps(model, audio, start)
        columns, titles = min(4, len(weights)), [f"Layer {layer + 1}" for layer in range(len(weights))]
    colours, rows = require("matplotlib.colors", "plots"), -(-len(titles) // columns)
    figure = new_figure(3.6 * columns + 1, 3.7 * rows)
    for place, (title, image) in enumerate(zip(titles, weights.reshape(-1, *weights.shape[-2:]), strict=True), 1):
        axes = figure.add_subplot(rows, columns, place)
        # The first frames have little to look at, and would otherwise set the scale.
        scale = colours.PowerNorm(0.5, 0, np.percentile(image, 99.5))
        axes.imshow(image, cmap="magma", norm=scale, extent=(start, end, end, start), interpolation="nearest")
        axes.set_title(title)
        _mark_chords(axes.xaxis, chords, start, rotation=90)
        if reference is not None:
            _mark_chords(axes.yaxis, as_timeline(reference).crop(start, end), start, rotation=0)
        for segment in chords.segments[1:] if by_head else ():
            axes.axvline(start + segment.start, color="white", linestyle="--", linewidth=0.6)
    figure.supxlabel(f"Frame attended to, by recognized chord (from {start:.1f} to {end:.1f}). Brighter is more.")
    figure.supylabel("Attending frame, " + ("by time" if reference is None else "by reference chord"))
    return figure


def _mark_chords(axis: Any, chords: Timeline, start: float, rotation: float) -> None:
    legible = [segment for segment in chords if segment.duration > chords.duration / 30]
    centres = [start + (segment.start + segment.end) / 2 for segment in legible]
    axis.set_ticks(centres, [str(segment.chord) for segment in legible], rotation=rotation, size=8)
    axis.set_ticks([start + segment.start for segment in chords], minor=True)
    axis.set_tick_params(which="major", length=0)
    axis.set_tick_params(which="minor", length=5)

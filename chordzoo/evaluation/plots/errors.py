"""Figures of where a system goes wrong."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from chordzoo.errors import InputError
from chordzoo.evaluation.confusion import quality_confusion
from chordzoo.evaluation.metrics import Evaluation
from chordzoo.evaluation.plots.canvas import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_confusion(references: Mapping[str, Any], estimates: Mapping[str, Any], vocabulary: str = "large") -> "Figure":
    """Draw what each quality is taken for where the root is right, in percent of that quality's time.

    Args:
        references: For each song's id, a `Timeline` or a list of segments.
        estimates: The same for the system. Every song needs one.
        vocabulary: Both sides are reduced to its qualities.
    """
    qualities, seconds = quality_confusion(references, estimates, vocabulary)
    if not qualities:
        raise InputError("no estimate has its reference's root, so there are no qualities to compare")
    totals = seconds.sum(axis=1)
    shares, side = 100 * seconds / np.maximum(totals, 1e-9)[:, None], 3.5 + 0.3 * len(qualities)
    figure = new_figure(side + 1.5, side)
    axes = figure.subplots()
    figure.colorbar(axes.imshow(shares, cmap="Blues", vmin=0, vmax=100), label="% of the row's time", shrink=0.8)
    for (row, column), share in np.ndenumerate(shares):
        if share >= 1:
            colour = "white" if share > 55 else "black"
            axes.text(column, row, f"{share:.0f}", ha="center", va="center", color=colour, size=8)
    axes.set_xticks(range(len(qualities)), qualities, rotation=60, ha="right", rotation_mode="anchor")
    rows = [f"{quality} ({total:,.0f} s)" for quality, total in zip(qualities, totals, strict=True)]
    axes.set_yticks(range(len(qualities)), rows)
    axes.set(xlabel="Estimate", ylabel="Reference", title="Qualities, where the root is right")
    return figure


def plot_class_accuracy(evaluations: Evaluation | Mapping[str, Evaluation]) -> "Figure":
    """Draw the accuracy on each quality, below how many seconds of it the references hold.

    Args:
        evaluations: A result of `evaluate`, or several for the same songs, by the names to show in the legend.
    """
    named = {"mean": evaluations} if isinstance(evaluations, Evaluation) else evaluations
    seconds = next(iter(named.values())).seconds_by_quality if named else {}
    qualities = sorted((quality for quality in seconds if seconds[quality]), key=lambda quality: -seconds[quality])
    if not qualities:
        raise InputError("the references hold no chord of the vocabulary")
    figure = new_figure(max(6, 2 + len(qualities) * (0.3 + 0.12 * len(named))), 6)
    amounts, accuracies = figure.subplots(2, sharex=True, height_ratios=(1, 2.5))
    places, width = np.arange(len(qualities)), 0.8 / len(named)
    amounts.bar(places, [seconds[quality] for quality in qualities], color="grey", log=True)
    amounts.set(ylabel="Seconds", title="Accuracy by quality")
    bars, labels = [], []
    for index, (name, result) in enumerate(named.items()):
        heights = [100 * (result.by_quality.get(quality) or 0) for quality in qualities]
        bars.append(accuracies.bar(places - 0.4 + (index + 0.5) * width, heights, width, zorder=2))
        labels.append(f"{name}: {np.mean(heights):.1f}%")
    accuracies.set_xticks(places, qualities, rotation=60, ha="right", rotation_mode="anchor")
    accuracies.set(ylabel="Root and quality right, %", ylim=(0, 100))
    accuracies.grid(axis="y", alpha=0.4)
    for text in figure.legend(bars, labels, loc="outside lower center", ncols=min(2, len(named))).get_texts():
        text.set_parse_math(False)
    return figure

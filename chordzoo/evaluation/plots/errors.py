"""Figures of where a system goes wrong."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from chordzoo.errors import InputError
from chordzoo.evaluation.confusion import quality_confusion
from chordzoo.evaluation.metrics import Evaluation
from chordzoo.evaluation.plots.canvas import add_legend, new_figure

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


def plot_class_accuracy(evaluations: Evaluation | Mapping[str, Evaluation], by: str = "quality") -> "Figure":
    """Draw the accuracy on each class of chord, below how many seconds of it the references hold.

    Args:
        evaluations: A result of `evaluate`, or several for the same songs, by the names to show in the legend.
        by: "quality", such as min7, or "component", such as min, /b3 and +b7. The root must be right in both.
    """
    if by not in ("quality", "component"):
        raise InputError(f"classes are by quality or by component, not by {by!r}")
    named = {"mean": evaluations} if isinstance(evaluations, Evaluation) else evaluations
    tables = {name: _by_class(result, by) for name, result in named.items()}
    seconds = next(iter(tables.values()))[0] if tables else {}
    classes = sorted((name for name in seconds if seconds[name]), key=lambda name: -seconds[name])
    if not classes:
        raise InputError("the references hold no chord of the vocabulary")
    figure = new_figure(max(6, 2 + len(classes) * (0.3 + 0.12 * len(named))), 6)
    amounts, accuracies = figure.subplots(2, sharex=True, height_ratios=(1, 2.5))
    places, width = np.arange(len(classes)), 0.8 / len(named)
    amounts.bar(places, [seconds[name] for name in classes], color="grey", log=True)
    amounts.set(ylabel="Seconds", title=f"Accuracy by {by}")
    bars, labels = [], []
    for index, (system, (_, shares)) in enumerate(tables.items()):
        heights = [100 * (shares.get(name) or 0) for name in classes]
        bars.append(accuracies.bar(places - 0.4 + (index + 0.5) * width, heights, width, zorder=2))
        labels.append(f"{system}: {np.mean(heights):.1f}%")
    accuracies.set_xticks(places, classes, rotation=60, ha="right", rotation_mode="anchor")
    accuracies.set(ylabel=f"Root and {by} right, %", ylim=(0, 100))
    accuracies.grid(axis="y", alpha=0.4)
    add_legend(figure, bars, labels)
    return figure


def _by_class(result: Evaluation, by: str) -> tuple[Mapping[str, float], Mapping[str, float | None]]:
    if by == "quality":
        return result.seconds_by_quality, result.by_quality
    from chordzoo.evaluation.components import component_recall  # It imports PyTorch.

    return component_recall(result)

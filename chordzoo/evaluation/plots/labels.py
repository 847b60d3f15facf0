"""Figures of what a corpus of analyses holds."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from chordzoo.data.notes.pieces import Piece
from chordzoo.errors import InputError
from chordzoo.evaluation.plots.canvas import add_legend, new_figure
from chordzoo.harmony import Numeral
from chordzoo.harmony.key import Key
from chordzoo.harmony.numeral import AUGMENTED_SIXTHS, MAJOR_SCALE, MINOR_SCALE, step_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 14


def plot_label_statistics(corpora: Mapping[str, Iterable[Any]]) -> "Figure":
    """Draw how common each quality and each degree is, in percent of a corpus's numerals. The rarest are left out.

    Args:
        corpora: Rows of `load_scores`, by the names to show in the legend.
    """
    numerals = {
        name: [numeral for row in rows for segment in Piece.of(row).timeline if (numeral := segment.numeral)]
        for name, rows in corpora.items()
    }
    if empty := [name for name, found in numerals.items() if not found]:
        raise InputError(f"{', '.join(empty)}: there are no Roman numerals to count")
    if not numerals:
        raise InputError("there is no corpus to draw")
    figure, width = new_figure(11, 4.2), 0.8 / len(numerals)
    for axes, (title, name_of) in zip(
        figure.subplots(1, 2), {"Quality": _quality, "Degree": _degree}.items(), strict=True
    ):
        shares = [
            {label: 100 * count / len(found) for label, count in Counter(map(name_of, found)).items()}
            for found in numerals.values()
        ]
        labels = [label for label, _ in sum(map(Counter, shares), Counter[str]()).most_common(_MOST_BARS)]
        places = np.arange(len(labels))
        bars = [
            axes.bar(places - 0.4 + (index + 0.5) * width, [share.get(label, 0) for label in labels], width)
            for index, share in enumerate(shares)
        ]
        axes.set_xticks(places, labels)
        axes.set(title=title, ylabel="% of the labels")
    add_legend(figure, bars, [f"{name}: {len(found):,} labels" for name, found in numerals.items()])
    return figure


def _quality(numeral: Numeral) -> str:
    return "aug6" if numeral.quality in AUGMENTED_SIXTHS else numeral.quality


def _degree(numeral: Numeral) -> str:
    """Such as 5, b2 or 5/4. The leading note is 7 in either mode."""

    def name(place: int, key: Key) -> str:
        scale = (*(MINOR_SCALE if key.minor else MAJOR_SCALE)[:6], MAJOR_SCALE[6])
        sharps = (place - scale[step_of(place)]) // 7
        return f"{'♯' * sharps}{'♭' * -sharps}{step_of(place) + 1}"

    own = name(numeral.root, numeral.local_key)
    return f"{own}/{name(numeral.target.place, numeral.key)}" if numeral.target else own

"""Figures that need no display, and leave pyplot's state alone."""

from typing import Any

from chordzoo.errors import require
from chordzoo.harmony import Chord


def new_figure(width: float, height: float) -> Any:
    return require("matplotlib.figure", "plots").Figure(figsize=(width, height), dpi=120, layout="constrained")


def add_legend(figure: Any, bars: list[Any], names: list[str]) -> None:
    """Below the figure. The names are users' text, so dollar signs in them start no formula."""
    for text in figure.legend(bars, names, loc="outside lower center", ncols=min(2, len(names))).get_texts():
        text.set_parse_math(False)


def root_name(chord: Chord) -> str:
    return str(chord).partition(":")[0].replace("#", "♯").replace("b", "♭")

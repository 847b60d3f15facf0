"""Figures that need no display, and leave pyplot's state alone."""

from typing import Any

from chordzoo.errors import require


def new_figure(width: float, height: float) -> Any:
    return require("matplotlib.figure", "plots").Figure(figsize=(width, height), dpi=120, layout="constrained")

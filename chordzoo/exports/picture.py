"""A timeline as a picture, in rows like the lines of a chart."""

import colorsys
import io
import math
import threading
import warnings

from chordzoo.errors import require
from chordzoo.exports.sheet import Sheet
from chordzoo.exports.text import clock
from chordzoo.harmony import Chord
from chordzoo.harmony.key import triad_of

_ROW_SECONDS, _MOST_ROWS = 20, 200
_INCHES, _CHARACTERS_IN_A_ROW = 12, 115
_DRAWING = threading.Lock()  # matplotlib's fonts are shared between threads.


def colour(chord: Chord) -> str:
    """Roots go round the colour wheel by fifths, and minor chords are darker."""
    if chord.root is None:
        return "#e4e4e7"
    channels = colorsys.hls_to_rgb(7 * chord.root % 12 / 12, 0.84 if triad_of(chord) == "maj" else 0.73, 0.62)
    return "#" + bytes(round(255 * channel) for channel in channels).hex()


def to_png(sheet: Sheet) -> bytes:
    span = min(sheet.duration, _ROW_SECONDS * math.ceil(sheet.duration / _ROW_SECONDS / _MOST_ROWS))
    rows, file = math.ceil(sheet.duration / span), io.BytesIO()
    figure_class = require("matplotlib.figure", "plots").Figure
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = figure_class(figsize=(_INCHES, 0.9 + 0.55 * rows), dpi=110, layout="constrained")
        axes = figure.subplots()
        for row in range(rows):
            parts = [
                (max(part.start - row * span, 0), min(part.end - row * span, span), part)
                for part in sheet.segments
                if part.end > row * span and part.start < (row + 1) * span
            ]
            bars, colours = (
                [(start, end - start) for start, end, _ in parts],
                [colour(part.chord) for *_, part in parts],
            )
            axes.broken_barh(bars, (row - 0.42, 0.84), facecolors=colours, edgecolors="white")
            for start, end, part in parts:
                symbol, room = sheet.symbol(part), (end - start) / span * _CHARACTERS_IN_A_ROW
                style = {"size": 11} if len(symbol) <= room else {"size": 7, "rotation": 90}
                if room >= 1:
                    axes.text((start + end) / 2, row, symbol, ha="center", va="center", in_layout=False, **style)
        axes.set(xlim=(0, span), ylim=(rows - 0.5, -0.5), xlabel="quarter notes" if sheet.is_in_quarters else "seconds")
        axes.set_yticks(
            range(rows), [f"{row * span:g}" if sheet.is_in_quarters else clock(row * span)[:-2] for row in range(rows)]
        )
        axes.set_title(sheet.title[:70], loc="left", parse_math=False, weight="bold")
        axes.set_title(sheet.heading, loc="right")
        axes.spines[:].set_visible(False)
        figure.savefig(file, format="png")
    return file.getvalue()

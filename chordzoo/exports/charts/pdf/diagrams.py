"""A chord's shape, drawn on a guitar's fretboard."""

from chordzoo.charts.shapes import MUTED, Shape, barre
from chordzoo.exports.charts.pdf.paper import Paper, Type

WIDTH, HEIGHT = 15.0, 19.5
_STRING_GAP, _FRET_GAP, _FRETS, _DOT = 1.9, 2.5, 4, 0.7


def draw_shape(paper: Paper, left: float, top: float, symbol: str, shape: Shape) -> None:
    first = min(fret for fret in shape if fret > 0) if max(shape) > _FRETS else 1
    strings = [left + 2.5 + _STRING_GAP * string for string in range(len(shape))]
    nut = top + 6.5

    def middle_of(fret: int) -> float:
        return nut + _FRET_GAP * (fret - first + 0.5)

    paper.put((strings[0] + strings[-1]) / 2, top + 1.8, symbol, Type(8.5, True), WIDTH - 1, align=0.5)
    for fret in range(_FRETS + 1):
        paper.set_line_width(0.55 if not fret and first == 1 else 0.12)
        paper.line(strings[0], nut + _FRET_GAP * fret, strings[-1], nut + _FRET_GAP * fret)
    if first > 1:
        paper.put(strings[0] - 1.1, middle_of(first), str(first), Type(6), align=1)
    if across := barre(shape):
        held = [x for x, fret in zip(strings, shape, strict=True) if fret == across]
        paper.rect(held[0], middle_of(across) - _DOT, held[-1] - held[0], 2 * _DOT, "F")
    for x, fret in zip(strings, shape, strict=True):
        paper.line(x, nut, x, nut + _FRET_GAP * _FRETS)
        if fret == MUTED:
            paper.put(x, nut - 1.4, "×", Type(7), align=0.5)
        else:
            paper.circle(x, middle_of(fret) if fret else nut - 1.4, _DOT if fret else 0.55, "F" if fret else "D")

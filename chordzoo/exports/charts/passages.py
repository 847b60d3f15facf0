"""A chart with every section written out, in bars or over its words, as ChordPro and the PDF show it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from chordzoo.charts.chart import Chart
from chordzoo.charts.parts import BARS_IN_A_ROW, Section, headings_of
from chordzoo.charts.text import Printer, Row, Signs
from chordzoo.charts.words import BarRow, Piece, WordRow, lay_out

Content = Row | WordRow
_SignedRows = Iterator[tuple[Signs, Content]]


class Passage(NamedTuple):
    """Each of `rows` comes with the signs that change at it. The others are None."""

    heading: str
    section: Section
    rows: list[tuple[Signs, Content]]


def opening_of(chart: Chart) -> Signs:
    """The key, metre and tempo in which it starts."""
    key = next((section.key for section in chart.sections), None)
    signs = chart.printer.opening_signs(key)
    return signs._replace(tempo=signs.tempo or (round(chart.tempo) if chart.tempo else None))


def passages_of(chart: Chart) -> Iterator[Passage]:
    printer, told = chart.printer, opening_of(chart)
    if chart.lyrics:
        sections = [(name, part, _sung(printer, rows)) for name, part, rows in lay_out(printer, chart.lyrics)]
    else:
        headings = zip(headings_of(chart.sections), chart.sections, strict=True)
        sections = [(name, part, _played(printer, part)) for name, part in headings]
    for heading, section, signed in sections:
        rows = []
        for signs, row in signed:
            news: dict[str, Any] = {
                name: sign for name, sign, old in zip(Signs._fields, signs, told, strict=True) if sign and sign != old
            }
            rows.append((Signs(None)._replace(**news), row))
            told = told._replace(**news)
        if rows:
            yield Passage(heading, section, rows)


def _played(printer: Printer, section: Section) -> _SignedRows:
    """Where there are no bars, each chord stands over its time."""
    timed = [
        Piece(f"{printer.place(part.start)}    ", None, printer.symbol(part, section.key)) for part in section.chords
    ]
    for first in range(0, len(timed), 2 * BARS_IN_A_ROW):
        yield Signs(section.key), WordRow(section.start, section.key, tuple(timed[first : first + 2 * BARS_IN_A_ROW]))
    for line in printer.lines_of(section):
        bar = printer.bars[line.first]
        for row in printer.line_rows(line):
            is_pickup = bar.is_pickup and line.length == 1
            yield printer.signs_at(bar), row._replace(remark="pickup") if is_pickup else row


def _sung(printer: Printer, rows: tuple[WordRow | BarRow, ...]) -> _SignedRows:
    for row in rows:
        if isinstance(row, BarRow):
            cells = [(printer.metre_mark(bar), printer.slots(bar)) for bar in row.bars]
            yield row.signs, Row(cells=cells, remark=f"x{row.times}" * (row.times > 1))
        else:
            yield row.signs._replace(key=row.key), row

"""A chart to print, with the shapes of its chords on a guitar."""

from chordzoo.charts.chart import Chart
from chordzoo.exports.charts.pdf.pages import Pages
from chordzoo.exports.sheet import Sheet


def to_pdf(chart: Chart) -> bytes:
    return Pages(chart).write()


def sheet_to_pdf(sheet: Sheet) -> bytes:
    return to_pdf(sheet.chart)

"""A chart as files for people and for other programs."""

from collections.abc import Callable

from chordzoo.charts.chart import Chart
from chordzoo.exports.charts.chordpro import to_chordpro
from chordzoo.exports.charts.data import to_jams, to_json
from chordzoo.exports.charts.lead_sheet import to_lead_sheet
from chordzoo.exports.charts.midi import to_midi
from chordzoo.exports.player import chart_to_html
from chordzoo.exports.segments import to_lab
from chordzoo.io.files import PathLike

_FROM_THE_CHART_ALONE: dict[str, Callable[[Chart], str]] = {
    "text": lambda chart: f"{chart}\n",
    "chordpro": to_chordpro,
    "musicxml": to_lead_sheet,
    "jams": to_jams,
    "json": to_json,
    "lab": lambda chart: to_lab(chart.segments),
}
CHART_FORMATS = (*_FROM_THE_CHART_ALONE, "midi", "html")


def render_chart(
    chart: Chart, output_format: str, audio: PathLike | bytes | None = None, instrument: str | int = "piano"
) -> bytes:
    """`audio` is for a page to play, and `instrument` is for MIDI."""
    if output_format == "midi":
        return to_midi(chart, instrument)
    text = chart_to_html(chart, audio) if output_format == "html" else _FROM_THE_CHART_ALONE[output_format](chart)
    return text.encode(errors="replace")

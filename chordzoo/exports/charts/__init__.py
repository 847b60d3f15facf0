"""A chart as files for people and for other programs."""

from typing import Any


def render_chart(chart: Any, output_format: str, audio: Any = None, instrument: str | int = "piano") -> bytes:
    from chordzoo.exports.writing import render

    return render(chart, output_format, audio, instrument)

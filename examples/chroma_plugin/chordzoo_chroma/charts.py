"""Files such as blues.chart, which hold the seconds in a bar and then the bars: "2.0 | A7 | D7 | A7"."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from chordzoo import Chart, InputError


def write_chart(chart: Chart) -> str:
    if not chart.bars:
        raise InputError("a .chart needs bars")
    seconds = (chart.bars[-1].end - chart.bars[0].start) / len(chart.bars)
    return " | ".join([f"{seconds:.3f}", *(str(bar.chords[0].chord) for bar in chart.bars)]) + "\n"


def read_charts(folder: Path) -> Iterator[dict[str, Any]]:
    for file in sorted(folder.glob("*.chart")):
        seconds, *bars = (cell.strip() for cell in file.read_text(encoding="utf-8").split("|"))
        segments = [
            {"start": number * float(seconds), "end": (number + 1) * float(seconds), "chord": chord}
            for number, chord in enumerate(bars)
        ]
        yield {"id": file.stem, "segments": segments, "labelled_by": "the chart's writer"}

"""A corpus of files such as blues.chart, which hold the seconds in a bar and then the bars: "2.0 | A7 | D7 | A7"."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any


def read_charts(folder: Path) -> Iterator[dict[str, Any]]:
    for file in sorted(folder.glob("*.chart")):
        seconds, *bars = (cell.strip() for cell in file.read_text(encoding="utf-8").split("|"))
        segments = [
            {"start": number * float(seconds), "end": (number + 1) * float(seconds), "chord": chord}
            for number, chord in enumerate(bars)
        ]
        yield {"id": file.stem, "segments": segments, "labelled_by": "the chart's writer"}

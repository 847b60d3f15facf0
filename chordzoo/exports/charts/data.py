"""A chart as plain text, and for other programs, which get its chords in Harte syntax."""

import json
from dataclasses import replace
from typing import Any

from chordzoo.charts.chart import Chart
from chordzoo.exports import segments as formats


def to_text(chart: Chart) -> str:
    return f"{chart}\n"


def to_lab(chart: Chart) -> str:
    return formats.to_lab(chart.segments)


def to_json(chart: Chart) -> str:
    """Each beat, bar, section and segment has a line to itself."""

    def written(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f'  "{name}": {written(value)}' for name, value in chart.to_dict().items()) + "\n}\n"


def to_jams(chart: Chart) -> str:
    chords = [replace(segment, key=None) for segment in chart.segments]
    document = json.loads(formats.to_jams(chords, chart.title, chart.model))
    spans: dict[str, list[tuple[float, float, Any]]] = {
        "beat": [(time, time, at) for bar in chart.bars for time, at in zip(bar.beats, bar.positions, strict=True)],
        "key_mode": [(start, end, str(key).replace(" ", ":")) for start, end, key in chart.keys],
        "segment_open": [(section.start, section.end, section.label) for section in chart.sections],
        "tempo": [(0.0, chart.duration, chart.tempo)] if chart.tempo else [],
    }
    for namespace, rows in spans.items():
        confidence = 1.0 if namespace == "tempo" else None  # JAMS demands one of a tempo: its weight among several.
        data = [
            {"time": time, "duration": end - time, "value": value, "confidence": confidence}
            for time, end, value in rows
        ]
        if data:
            document["annotations"].append(document["annotations"][0] | {"namespace": namespace, "data": data})
    return json.dumps(document, indent=2) + "\n"

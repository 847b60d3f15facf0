"""Segments as text for other programs. Chords are in Harte syntax."""

import csv
import io
import json
from collections.abc import Iterable, Sequence

from chordzoo import __version__
from chordzoo.harmony import Segment

_JAMS_VERSION = "0.3.4"


def to_lab(segments: Iterable[Segment]) -> str:
    return "".join(f"{segment.start:.6f}\t{segment.end:.6f}\t{segment.chord}\n" for segment in segments)


def to_json(segments: Iterable[Segment]) -> str:
    return "[\n" + ",\n".join(f"  {json.dumps(segment.to_dict())}" for segment in segments) + "\n]\n"


def to_csv(segments: Iterable[Segment]) -> str:
    table = io.StringIO()
    writer = csv.DictWriter(table, ["start", "end", "chord", "score"], lineterminator="\n")
    writer.writeheader()
    writer.writerows(segment.to_dict() for segment in segments)
    return table.getvalue()


def to_jams(segments: Sequence[Segment], title: str, model: str) -> str:
    observations = [
        {"time": segment.start, "duration": segment.duration, "value": str(segment.chord), "confidence": segment.score}
        for segment in segments
    ]
    source = {"annotation_tools": f"chordzoo {__version__}", "data_source": f"model-labelled by {model}" * bool(model)}
    span = {"time": 0.0, "duration": segments[-1].end}
    document = {
        "file_metadata": {"title": title, "duration": segments[-1].end, "jams_version": _JAMS_VERSION},
        "annotations": [{"namespace": "chord", "annotation_metadata": source, "data": observations, **span}],
        "sandbox": {},
    }
    return json.dumps(document, indent=2) + "\n"

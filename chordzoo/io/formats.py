"""Timelines as text."""

import json
from collections.abc import Callable, Iterable, Iterator

from chordzoo.harmony import Timeline


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def to_text(timeline: Timeline) -> str:
    return "".join(f"{_clock(segment.start):>7} {_clock(segment.end):>7}  {segment.chord}\n" for segment in timeline)


def to_lab(timeline: Timeline) -> str:
    return "".join(f"{segment.start:.6f}\t{segment.end:.6f}\t{segment.chord}\n" for segment in timeline)


def to_json(timeline: Timeline) -> str:
    return "[\n" + ",\n".join(f"  {json.dumps(row)}" for row in timeline.to_dicts()) + "\n]\n"


FORMATS: dict[str, Callable[[Timeline], str]] = {"text": to_text, "lab": to_lab, "json": to_json}


def join_songs(songs: Iterable[tuple[str, Timeline]], output_format: str) -> Iterator[str]:
    """Several songs in one stream, piece by piece: a JSON object by name, or each song under a comment line."""
    is_json, count = output_format == "json", 0
    for count, (name, timeline) in enumerate(songs, 1):
        if is_json:
            yield f"{'{' if count == 1 else ','}\n{json.dumps(name)}: {to_json(timeline).rstrip()}"
        else:
            yield f"# {name if name.isprintable() else ascii(name)}\n{FORMATS[output_format](timeline)}"
    if is_json:
        yield "\n}\n" if count else "{}\n"

"""Results on standard output."""

import json
import sys
from collections.abc import Iterable

import typer

from chordzoo.exports import FORMATS, Sheet, render

_JOINABLE = ("text", "lab", "json")
_NOT_FOR_READING = ("midi", "png", "html")


def check_standard_output(output_format: str, several: bool, skip_existing: bool) -> None:
    if skip_existing:
        raise typer.BadParameter("--skip-existing needs --output-dir")
    if several and output_format not in _JOINABLE:
        raise typer.BadParameter(f"several songs as {output_format} need --output-dir")
    if output_format in _NOT_FOR_READING and sys.stdout.isatty():
        raise typer.BadParameter(f"{output_format} is not for a terminal: pass --output-dir, or redirect it to a file")


def print_sheets(sheets: Iterable[tuple[str, Sheet]], output_format: str, named: bool) -> None:
    """Named songs make one JSON object, or each follows a comment line."""
    as_object, count = named and output_format == "json", 0
    for count, (name, sheet) in enumerate(sheets, 1):
        if output_format in _NOT_FOR_READING:
            sys.stdout.buffer.write(render(sheet, output_format))
            sys.stdout.buffer.flush()
            continue
        text = str(FORMATS[output_format](sheet))
        if as_object:
            text = f"{'{' if count == 1 else ','}\n{json.dumps(name)}: {text.rstrip()}"
        elif named:
            text = f"# {name if name.isprintable() else ascii(name)}\n{text}"
        print(text, end="", flush=True)
    if as_object:
        print("\n}" if count else "{}", flush=True)

"""Results on standard output."""

import json
import sys
from collections.abc import Iterable

import typer

_JOINABLE = ("text", "lab", "json")
_NOT_FOR_READING = ("midi", "png", "html")
_ALWAYS_BYTES = (*_NOT_FOR_READING, "musicxml", "rntxt", "romantext")  # UTF-8, whatever the console's encoding.


def check_standard_output(output_format: str, several: bool, skip_existing: bool) -> None:
    if skip_existing:
        raise typer.BadParameter("--skip-existing needs --output-dir")
    if several and output_format not in _JOINABLE:
        raise typer.BadParameter(f"several songs as {output_format} need --output-dir")
    if output_format in _NOT_FOR_READING and sys.stdout.isatty():
        raise typer.BadParameter(f"{output_format} is not for a terminal: pass --output-dir, or redirect it to a file")


def print_results(results: Iterable[tuple[str, bytes]], output_format: str, named: bool) -> None:
    """Named songs make one JSON object, or each follows a comment line."""
    as_object, count = named and output_format == "json", 0
    for count, (name, content) in enumerate(results, 1):
        if output_format in _ALWAYS_BYTES:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
            continue
        text = content.decode()
        if as_object:
            text = f"{'{' if count == 1 else ','}\n{json.dumps(name)}: {text.rstrip()}"
        elif named:
            text = f"# {name if name.isprintable() else ascii(name)}\n{text}"
        print(text, end="", flush=True)
    if as_object:
        print("\n}" if count else "{}", flush=True)

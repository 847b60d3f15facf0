"""Messages and progress, all on standard error."""

import io
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import typer

from chordzoo.errors import ChordzooError

Item = TypeVar("Item")


def report(message: object) -> None:
    """Print one line, with any control character in a file's name made harmless."""
    if isinstance(message, OSError) and not isinstance(message, ChordzooError) and message.filename:
        message = f"{message.filename}: {(message.strerror or 'failed').lower()}"
    text = "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(message))
    print(f"chordzoo: {text}", file=sys.stderr)


def prepare_standard_output() -> None:
    """Redirected output is UTF-8 whatever the system's code page, and no name can make printing fail."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")


def show_warnings_plainly() -> None:
    default = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category.__module__.startswith("chordzoo."):
            report(f"warning: {message}")
        else:
            default(message, category, *place, **more)

    warnings.showwarning = show


def progress(items: Iterable[Item], total: int, description: str) -> Iterator[Item]:
    """Draw a bar while iterating, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield from items
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # Redirected results must stay on standard output; on a terminal they scroll above the bar.
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        yield from bar.track(items, total=total, description=description)


def finish(problems: Iterable[object]) -> None:
    """Report each problem as it comes, skipping None, and exit with status 1 if there was any."""
    failed = False
    for problem in problems:
        if problem is not None:
            report(problem)
            failed = True
    if failed:
        raise typer.Exit(1)

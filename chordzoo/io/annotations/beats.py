"""Read and write files of beats: a time at the start of each row, and perhaps the beat's place in its bar."""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

from chordzoo.errors import InputError, naming
from chordzoo.harmony.beats import MOST_BEATS_IN_A_BAR, Beats
from chordzoo.io import limits
from chordzoo.io.annotations.tables import cells_of, filled_lines, seconds_in
from chordzoo.io.files import PathLike
from chordzoo.io.text import decodings

BEATS_SUFFIXES = (".beats", ".csv", ".txt", ".lab")
"""In order of preference, where a song has several."""

_NO_PULSE = "no steady pulse"


def read_beats(path: PathLike, metre: str | None = None) -> Beats:
    """The beats in a text file, with their bars if it gives them.

    Each row starts with a time in seconds. It may go on with the beat's place in its bar ("0.5 1"), with that and the
    bar's number ("0.5 1 12"), or with both in one cell ("0.5 12.1"). A comment such as "# metre: 6/8" names the metre.
    A file with the comment "# no steady pulse" and no rows gives empty beats.

    Args:
        path: The file.
        metre: The metre, in place of the file's. Without either, the commonest length of bar is taken, in quarters.
    """
    with naming(path):
        limits.ANNOTATION_BYTES.check(Path(path).stat().st_size)
        text = next(decodings(Path(path).read_bytes()))
        rows = _rows(text)
        if not rows and _comment(text, _NO_PULSE) is None:
            raise InputError("holds no times")
        positions = _positions(list(rows.values()))
        return Beats(tuple(rows), positions, metre or _comment(text, "met(?:re|er):") or _usual_metre(positions))


def read_labeller(path: PathLike) -> str | None:
    """Who or what made a file of beats, if a comment "# labelled by: ..." says so."""
    with naming(path):
        return _comment(next(decodings(Path(path).read_bytes())), "labelled by:")


def to_beats_file(beats: Beats, labelled_by: str | None = None) -> str:
    """Text that `read_beats` reads back, and that mir_eval reads as labelled events."""
    comments = [
        f"labelled by: {' '.join(labelled_by.split())}" if labelled_by else None,
        f"metre: {beats.metre}" if beats.metre else None,
        None if beats else _NO_PULSE,
    ]
    places = [f"\t{position}" for position in beats.positions] or [""] * len(beats)
    rows = [f"{time:.4f}{place}" for time, place in zip(beats.times, places, strict=True)]
    return "".join(f"{line}\n" for line in [*(f"# {comment}" for comment in comments if comment), *rows])


def seconds_of(time: float | str) -> float:
    """A time as a person gives it: 83.5 or "1:23.5"."""
    seconds = seconds_in(time.strip()) if isinstance(time, str) else time
    if seconds is None or not 0 <= seconds < float("inf"):
        raise InputError(f"{time!r} is not a time, such as 83.5 or 1:23.5")
    return float(seconds)


def _comment(text: str, opening: str) -> str | None:
    match = re.search(rf"^#[ \t]*{opening}(.*)", text, re.MULTILINE | re.IGNORECASE)
    return match[1].strip() if match else None


def _rows(text: str) -> dict[float, list[str]]:
    """The cells that follow each time. A time that comes twice is one beat."""
    rows: dict[float, list[str]] = {}
    for number, line in filled_lines(text):
        # Alone on its row, "0,5" is half a second; "0.5,1" is a time and the beat's number.
        first, *others = [line] if seconds_in(line) is not None else cells_of(line) or [""]
        if (time := seconds_in(first)) is not None:
            if rows and time < (latest := next(reversed(rows))):
                raise InputError(f"line {number}: {time:g} comes after {latest:g}")
            rows.setdefault(time, others)
        elif rows:
            raise InputError(f"line {number}: expected a time, not {line[:60]!r}")
    return rows


def _positions(rows: list[list[str]]) -> tuple[int, ...]:
    """The first column that counts through bars. Other columns hold ends, tempos, or the numbers of bars and beats."""
    for column in zip(*rows, strict=False):
        matches = [re.fullmatch(r"([0-9]{1,2})(?:\.0*)?|[0-9]+[.:|]([0-9]{1,2})", cell.strip()) for cell in column]
        places = tuple(int(match[1] or match[2]) for match in matches if match)
        if len(places) < len(rows) or min(places) != 1 or not 1 < max(places) <= MOST_BEATS_IN_A_BAR:
            continue
        steps = list(pairwise(places))
        counted = sum(later == earlier + 1 or later == 1 < earlier for earlier, later in steps)
        if counted >= 0.8 * len(steps) and 1 in places[1:]:
            return places
    return ()


def _usual_metre(positions: tuple[int, ...]) -> str | None:
    lengths = Counter(earlier for earlier, later in pairwise(positions) if later == 1 < earlier)
    return f"{lengths.most_common(1)[0][0]}/4" if lengths else None

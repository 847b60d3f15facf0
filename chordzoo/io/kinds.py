"""Whether an input holds notes. A file is judged by its first bytes, so that a wrong suffix does no harm."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from chordzoo.harmony.score import Score
from chordzoo.io.annotations.tables import is_chord
from chordzoo.io.text import decode_text
from chordzoo.io.typed_charts.rows import resembles_chart, starts_with_chords

NATIVE_SUFFIXES = frozenset({".mxl", ".musicxml", ".xml", ".krn", ".kern", ".mid", ".midi", ".kar", ".rmi"})
SCORE_SUFFIXES = NATIVE_SUFFIXES | {".abc", ".mei", ".mscz", ".mscx", ".gp", ".gpx", ".gp3", ".gp4", ".gp5"}
HEAD_BYTES = 4096

_AUDIO_KEYS = ("audio", "raw", "array", "bytes", "path")
_AUDIO_SIGNATURES = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS", b"ID3", b"caff", b"\x1aE\xdf\xa3")
_OTHER_NOTATION = {
    "Guitar Pro": re.compile(rb".FICHIER GUITAR|BCF[ZS]", re.DOTALL),
    "Sibelius": re.compile(rb"\x0fSIBELIUS"),
    "Finale": re.compile(rb"ENIGMA (?:BINARY|TRANSPORTABLE) FILE"),
    "ABC": re.compile(rb"%abc|(?:[^\n\x01-\x08]*\n){0,60}?X: *\d+\s*?\n\s*[A-Z%][:%]"),
    "LilyPond": re.compile(rb"(?:[^\n\x01-\x08]*\n){0,60}?\\version +\""),
}
_TIMED_CHORD = re.compile(r"\s*[\d.e+-]+[\s,;]+[\d.e+-]+[\s,;]+(\S+)")


def format_of(content: bytes) -> str | None:
    """One of midi, mxl (any zip archive), musicxml (any XML), kern and chords; another notation's name; or None."""
    head = content[:HEAD_BYTES]
    if head.startswith(b"MThd") or (head.startswith(b"RIFF") and head[8:12] == b"RMID"):
        return "midi"
    if head.startswith(b"PK\x03\x04"):
        return "mxl"
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if text.startswith((b"<?xml", b"<!DOCTYPE score", b"<score-", b"<!--", b"<mei", b"<museScore")):
        return "musicxml"
    if text.startswith((b"!!", b"**")):
        return "kern"
    for name, opening in _OTHER_NOTATION.items():
        if opening.match(head.removeprefix(b"\xef\xbb\xbf")):
            return name
    written = decode_text(head)
    return "chords" if lists_timed_chords(written) or starts_with_chords(written) or resembles_chart(written) else None


def lists_timed_chords(text: str) -> bool:
    """Whether its first row is a start, an end and a chord, as in a .lab file."""
    timed = _TIMED_CHORD.match(text[:400])
    return timed is not None and is_chord(timed[1])


def is_typed_progression(source: Any) -> bool:
    """Whether what seems a path names no file, and is two or more chords, as "C Am F G" is."""
    if not isinstance(source, str | os.PathLike) or os.path.exists(text := os.fsdecode(source)):
        return False
    if re.search(r"(?<![ .])\.\w{2,8}$", text) and "|" not in text:
        return False
    return lists_timed_chords(text) or starts_with_chords(text) or ("|" in text and resembles_chart(text[:HEAD_BYTES]))


def path_of(argument: str) -> Path:
    """A command's argument. A path drops a last or a doubled slash, which in a typed progression holds a chord."""
    return Path(re.sub(r"/(?=/|$)", "/ ", argument) if is_typed_progression(argument) else argument)


def title_of(file: Path) -> str:
    return "progression" if is_typed_progression(file) else file.stem


def is_other_xml(file: Path) -> bool:
    """Whether an .xml file is plainly something else, such as a music library's catalogue."""
    head = head_of(file).replace(b"\0", b"") if file.suffix.lower() == ".xml" else b""
    return format_of(head) == "musicxml" and b"score-" not in head


def sounds_like_audio(source: Path | bytes) -> bool:
    """Whether a file begins as one of the common audio formats does."""
    head = head_of(source)
    is_mpeg = head[:1] == b"\xff" and b"\xe0" <= head[1:2] < b"\xfe"
    return (head.startswith(_AUDIO_SIGNATURES) or head[4:8] == b"ftyp" or is_mpeg) and not format_of(head)


def head_of(source: Any) -> bytes:
    if not isinstance(source, str | os.PathLike):
        return bytes(source[:HEAD_BYTES])
    if os.path.isfile(source):  # Looking into a pipe would use its first bytes up.
        with suppress(OSError), open(source, "rb") as file:
            return file.read(HEAD_BYTES)
    return b""


def is_note_list(source: Any) -> bool:
    """A list of notes, each a mapping with a pitch or a row of a few numbers, and not a list of inputs."""
    if not (isinstance(source, list | tuple) and source):
        return False
    first = source[0]
    if isinstance(first, Mapping):
        return "pitch" in first
    return isinstance(first, list | tuple) and len(first) in (3, 4) and all(hasattr(x, "__float__") for x in first)


def holds_notes(source: Any) -> bool:
    if isinstance(source, Mapping):
        return source.get("notes") is not None and all(source.get(key) is None for key in _AUDIO_KEYS)
    if isinstance(source, str | os.PathLike | bytes | bytearray | memoryview):
        return format_of(head_of(source)) is not None or is_typed_progression(source)
    return isinstance(source, Score) or is_note_list(source) or bool(getattr(getattr(source, "dtype", 0), "names", 0))

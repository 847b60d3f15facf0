"""Whether an input holds notes. A file is judged by its first bytes, so that a wrong suffix does no harm."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from chordzoo.harmony.score import Score

SCORE_SUFFIXES = frozenset({".mxl", ".musicxml", ".xml", ".krn", ".kern", ".mid", ".midi", ".kar", ".rmi"})
HEAD_BYTES = 4096

_AUDIO_KEYS = ("audio", "raw", "array", "bytes", "path")
_AUDIO_SIGNATURES = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS", b"ID3", b"caff", b"\x1aE\xdf\xa3")


def format_of(content: bytes) -> str | None:
    """One of midi, mxl, musicxml and kern, or None."""
    head = content[:HEAD_BYTES]
    if head.startswith(b"MThd") or (head.startswith(b"RIFF") and head[8:12] == b"RMID"):
        return "midi"
    if head.startswith(b"PK\x03\x04"):
        return "mxl"
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if text.startswith((b"<?xml", b"<!DOCTYPE score", b"<score-", b"<!--")):
        return "musicxml"
    return "kern" if text.startswith((b"!!", b"**")) else None


def is_other_xml(file: Path) -> bool:
    """Whether an .xml file is plainly something else, such as a music library's catalogue."""
    head = _head_of(file).replace(b"\0", b"") if file.suffix.lower() == ".xml" else b""
    return format_of(head) == "musicxml" and b"score-" not in head


def sounds_like_audio(source: Path | bytes) -> bool:
    """Whether a file begins as one of the common audio formats does."""
    head = _head_of(source)
    is_mpeg = head[:1] == b"\xff" and b"\xe0" <= head[1:2] < b"\xfe"
    return (head.startswith(_AUDIO_SIGNATURES) or head[4:8] == b"ftyp" or is_mpeg) and not format_of(head)


def _head_of(source: Any) -> bytes:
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
        return format_of(_head_of(source)) is not None
    return isinstance(source, Score) or is_note_list(source) or bool(getattr(getattr(source, "dtype", 0), "names", 0))

"""Scores, MIDI files and arrays of notes, all read as a `Score`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from chordzoo.defaults import GOT_AUDIO
from chordzoo.errors import InputError, naming
from chordzoo.harmony.score import Score
from chordzoo.io import limits
from chordzoo.io.audio import AUDIO_SUFFIXES
from chordzoo.io.kinds import HEAD_BYTES, format_of, holds_notes, is_typed_progression, sounds_like_audio
from chordzoo.io.midi import parse_midi
from chordzoo.io.scores.arrays import read_notes
from chordzoo.io.scores.chord_lists import read_chord_list
from chordzoo.io.scores.converting import as_musicxml
from chordzoo.io.scores.kern import read_kern
from chordzoo.io.scores.midi import score_of_midi
from chordzoo.io.scores.musicxml import read_musicxml
from chordzoo.io.scores.parts import Choice, choose


def load_score(source: Any, parts: Choice | None = None) -> Score:
    """Read music as notes, bars and printed chord symbols.

    Args:
        source: A path, a file's bytes or an open file, of MusicXML, MIDI, kern, ABC, MEI, MuseScore or Guitar Pro;
            notes as rows of (start, end, pitch); or chords, as a .lab file or a string such as "C Am | F G".
        parts: The parts or MIDI instruments to hear, by their numbers from 1 or by a piece of their names. The
            result's `parts` lists them all. By default, all are heard but drums and sound effects.

    Raises:
        InputError: It cannot be read, or has no such part.
    """
    if isinstance(source, Score):
        return source
    if isinstance(source, Mapping) and (file := source.get("bytes") or source.get("path")):
        return load_score(file, parts)
    with naming(name := name_of(source)):
        if isinstance(source, str | os.PathLike | bytes | bytearray | memoryview) or hasattr(source, "read"):
            score = _read_file(read_content(source), parts, name)
        elif _is_samples(source):
            raise InputError(GOT_AUDIO)
        else:
            score = replace(read_notes(source), parts=choose((), parts))
        limits.SCORE_QUARTERS.check(score.length)
        if not score.length:
            raise InputError("it holds no music")
        return replace(score, name=name)


def _read_file(content: bytes, parts: Choice | None, name: str) -> Score:
    match format_of(content):
        case "midi":
            return score_of_midi(parse_midi(content, name), parts)
        case "kern":
            return read_kern(content, parts)
        case "chords":
            return replace(read_chord_list(content), parts=choose((), parts))
    return read_musicxml(as_musicxml(content), parts)


def read_content(source: Any) -> bytes:
    """The bytes of a file that holds notes."""
    if is_typed_progression(source):
        return os.fspath(source).encode()
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return read_content(file)
    is_file = hasattr(source, "read")
    head = source.read(HEAD_BYTES) if is_file else bytes(source[:HEAD_BYTES])
    if not head:
        raise InputError("the file is empty")
    if not isinstance(head, bytes):
        raise InputError("open the file in binary mode")
    if format_of(head) is None:
        sounds = sounds_like_audio(head) or Path(name_of(source)).suffix.lower() in AUDIO_SUFFIXES
        raise InputError(GOT_AUDIO if sounds else "not MusicXML, MIDI or Humdrum kern, nor a list of chords")
    if not is_file:
        limits.SCORE_BYTES.check(len(source))
        return bytes(source)
    blocks = [head]
    while block := source.read(1 << 22):
        blocks.append(block)
        limits.SCORE_BYTES.check(sum(map(len, blocks)))
    return b"".join(blocks)


def name_of(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return str(source.get("id", "the input") if isinstance(source, Mapping) else getattr(source, "name", "the input"))


def _is_samples(source: Any) -> bool:
    if holds_notes(source):
        return False
    if isinstance(source, Mapping):
        return bool({"raw", "array", "audio"} & set(source)) and not len(source.get("notes", ()))
    if isinstance(source, list | tuple):
        return bool(source)
    return tuple(getattr(source, "shape", (0, 3))[1:]) not in ((3,), (4,))

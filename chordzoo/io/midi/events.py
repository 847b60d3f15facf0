"""The events of a Standard MIDI File. mido gives up on a whole file for one bad key signature or a missing tail."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from chordzoo.errors import InputError

OFF, ON, CONTROL, PROGRAM, SYSTEM, META = 0x80, 0x90, 0xB0, 0xC0, 0xF0, 0xFF
_END_OF_TRACK = 0x2F


class Event(NamedTuple):
    """For a meta event, the first byte of `data` is its type."""

    tick: int
    status: int
    data: bytes


class MidiFile(NamedTuple):
    division: int
    tracks: list[list[Event]]
    is_whole: bool


def frame_rate(division: int) -> float | None:
    """Frames a second, if a header counts time as film does. Some programs use the same bit for a fine beat."""
    return {24: 24.0, 25: 25.0, 29: 29.97, 30: 30.0}.get(256 - (division >> 8))


def read_events(content: bytes) -> MidiFile:
    position = content.find(b"MThd")
    if position < 0 or len(content) < position + 14:
        raise InputError("the MIDI header is cut short")
    size, layout, count, division = struct.unpack_from(">IHHH", content, position + 4)
    if layout > 1 and count > 1:
        raise InputError("a MIDI file of type 2 holds separate pieces; save one as type 0 or 1")
    if not division or (frame_rate(division) and not division & 0xFF):
        raise InputError("the MIDI header gives a tick no length")
    position += 8 + size
    tracks: list[list[Event]] = []
    is_whole = True
    while position + 8 <= len(content):
        kind, size = struct.unpack_from(">4sI", content, position)
        chunk, position = content[position + 8 : position + 8 + size], position + 8 + size
        if kind == b"MTrk":
            tracks.append([])
            try:
                tracks[-1].extend(_events(chunk))
            except IndexError:
                is_whole = False
            is_whole &= len(chunk) == size
    if not any(tracks):
        raise InputError("the MIDI file holds no readable track")
    return MidiFile(division, tracks, is_whole and len(tracks) >= count)


def _variable_length(chunk: bytes, position: int, longest: int = 4) -> tuple[int, int]:
    value = 0
    for index in range(position, position + longest):
        value = value << 7 | chunk[index] & 0x7F
        if chunk[index] < 0x80:
            return value, index + 1
    raise IndexError


def _events(chunk: bytes) -> Iterator[Event]:
    """Raises IndexError where the track stops making sense."""
    position = tick = running = 0
    while position < len(chunk):
        delta, position = _variable_length(chunk, position, longest=5)
        if delta >> 31:  # Ableton Live writes a step back in time as an unsigned number of 32 bits.
            delta = delta % (1 << 32) - (1 << 32)
        tick, status = max(0, tick + delta), chunk[position]
        if status < 0x80:
            status = running
        else:
            position += 1
        kind = b""
        if status in (META, SYSTEM, 0xF7):
            kind = chunk[position : position + (status == META)]
            size, position = _variable_length(chunk, position + len(kind))
        elif 0x80 <= status < SYSTEM:
            running, size = status, 1 if 0xC0 <= status < 0xE0 else 2
        else:
            raise IndexError
        if position + size > len(chunk):
            raise IndexError
        yield Event(tick, status, kind + chunk[position : position + size])
        position += size
        if kind == bytes([_END_OF_TRACK]):
            return

"""Sound as it arrives through a pipe: a WAV, or raw samples in a form that the user gives."""

import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chordzoo.errors import InputError, InputWarning, UsageError
from chordzoo.io.audio.live import LiveSound
from chordzoo.io.audio.mixing import MAX_CHANNELS, LiveMixer

_NAME = "standard input"
_SAMPLE_BYTES = {"u8": 1, "s16le": 2, "s24le": 3, "s32le": 4, "f32le": 4, "f64le": 8}
_WAV_FORMATS = {(1, 8): "u8", (1, 16): "s16le", (1, 24): "s24le", (1, 32): "s32le", (3, 32): "f32le", (3, 64): "f64le"}
_EXTENSIBLE = 0xFFFE
_NO_SIZE = 0x7FFF0000  # A recorder cannot know the length, and claims about the most there is, or none.
_LONGEST_HEADER = 1 << 24
_OTHER_FORMATS = {
    "Ogg": rb"OggS",
    "FLAC": rb"fLaC",
    "MP3": rb"ID3[\2-\4]\0",
    "MP4": rb"....ftyp",
    "Matroska or WebM": rb"\x1aE\xdf\xa3",
    "AIFF": rb"FORM....AIF",
    "AU": rb"\.snd",
    "CAF": rb"caff",
    "WavPack": rb"wvpk",
    "Wave64": rb"riff\x2e\x91",
    "big-endian WAV": rb"RIFX",
    "AVI": rb"RIFF....AVI",
    "WMA": rb"0&\xb2u\x8ef",
    "MIDI": rb"MThd",
}
_MP3_KILOBITS = {
    1152: (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    576: (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
"""By the samples in a frame."""


@dataclass(frozen=True)
class SampleLayout:
    """None is what the user did not say."""

    rate: int | None = None
    channels: int | None = None
    sample_format: str | None = None


def piped_sound(pipe: Any, given: SampleLayout) -> LiveSound:
    """From a buffered binary stream, each sample passed on as soon as it arrives. A WAV's header decides its form."""
    if not (head := pipe.read(12)):
        raise InputError(f"{_NAME}: no sound arrived")
    if re.match(rb"(RIFF|RF64)....WAVE", head, re.DOTALL):
        layout, size = _wav_header(pipe)
        if any(said not in (None, getattr(layout, name)) for name, said in vars(given).items()):
            facts = f"{layout.rate} Hz, {layout.sample_format}, {layout.channels}-channel"
            warnings.warn(f"{_NAME}: its WAV header says {facts}, which is followed", InputWarning, stacklevel=2)
        return LiveSound(_NAME, layout.rate or 0, _blocks(pipe, b"", layout, size))
    found = next((name for name, mark in _OTHER_FORMATS.items() if re.match(mark, head, re.DOTALL)), None)
    if length := _frame_length(head):  # MP3 and AAC need no header, but then one frame ends where the next begins.
        head += pipe.read(length + 2 - len(head))
        found = ("MP3" if head[1] & 2 else "AAC") if head[length:] == head[:2] else None
    if found:
        raise _unreadable(found)
    if given.rate is None:
        raise UsageError("raw samples on standard input need --rate; a WAV does not")
    layout = replace(given, channels=given.channels or 1, sample_format=given.sample_format or "s16le")
    return LiveSound(_NAME, given.rate, _blocks(pipe, head, layout, None))


def _unreadable(kind: str) -> InputError:
    return InputError(
        f"{_NAME}: this is {kind}, and only a plain WAV or raw samples can be heard live. Give the file to "
        "`chordzoo recognize`, or pipe it through `ffmpeg -i - -f wav -`"
    )


def _frame_length(head: bytes) -> int:
    """In bytes, if the stream begins as a frame of MP3 or of AAC does, and otherwise 0."""
    if len(head) < 12 or head[0] != 0xFF:
        return 0
    if head[1] in (0xF0, 0xF1, 0xF8, 0xF9):
        length = int.from_bytes(head[3:6]) >> 5 & 0x1FFF
        return length if head[2] >> 2 & 15 < 12 and 12 <= length <= 2048 else 0
    divisor = {0xFA: 1, 0xF2: 2, 0xE2: 4}.get(head[1] & 0xFE)
    speed, rate, padding = head[2] >> 4, head[2] >> 2 & 3, head[2] >> 1 & 1
    if divisor is None or not 0 < speed < 15 or rate == 3:
        return 0
    samples = 1152 if divisor == 1 else 576
    return samples * 125 * _MP3_KILOBITS[samples][speed - 1] * divisor // (44100, 48000, 32000)[rate] + padding


def _wav_header(pipe: Any) -> tuple[SampleLayout, int | None]:
    """Read up to the first sample. Also gives the samples' size in bytes, if known, since tags may follow."""
    layout, room = None, _LONGEST_HEADER
    while len(chunk := pipe.read(8)) == 8:
        name, size = struct.unpack("<4sI", chunk)
        if name == b"data" and layout:
            return layout, size if 0 < size < _NO_SIZE else None
        if (room := room - size - 8) < 0:
            break
        body = pipe.read(size + size % 2)
        if name == b"fmt " and len(body) >= 16:
            code, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
            code = int.from_bytes(body[24:26], "little") if code == _EXTENSIBLE else code
            if (code, bits) not in _WAV_FORMATS:
                raise _unreadable("a compressed WAV")
            layout = SampleLayout(rate, channels, _WAV_FORMATS[code, bits]) if 0 < channels <= MAX_CHANNELS else None
    raise InputError(f"{_NAME}: its WAV header is damaged or cut short")


def _blocks(pipe: Any, pending: bytes, layout: SampleLayout, size: int | None) -> Iterator[np.ndarray]:
    form, channels, mix = str(layout.sample_format), layout.channels or 1, LiveMixer()
    frame_bytes = channels * _SAMPLE_BYTES[form]
    while True:
        whole = len(pending) - len(pending) % frame_bytes
        samples, pending = _as_floats(pending[:whole], form), pending[whole:]
        if not (np.abs(samples) < 1e6).all():
            raise InputError(f"{_NAME}: these are not {form} samples")
        yield mix(samples.reshape(-1, channels))
        if not (arrived := pipe.read1(1 << 14 if size is None else min(size, 1 << 14))):
            return
        pending, size = pending + arrived, None if size is None else size - len(arrived)


def _as_floats(data: bytes, form: str) -> np.ndarray:
    width = _SAMPLE_BYTES[form]
    if form.startswith("f"):
        return np.frombuffer(data, f"<f{width}")
    if form == "u8":
        return np.frombuffer(data, np.uint8) / 128 - 1
    # Zeros below the lowest byte make any width 32 bits.
    return np.pad(np.frombuffer(data, np.uint8).reshape(-1, width), ((0, 0), (4 - width, 0))).view("<i4") / 2**31

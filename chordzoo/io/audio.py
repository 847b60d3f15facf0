"""Every kind of audio input becomes mono float32 samples here."""

import io
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np
import soundfile
import soxr

from chordzoo.errors import InputError, InputWarning, cause_of
from chordzoo.io.files import PathLike, atomic_path

AUDIO_SUFFIXES = frozenset(
    {".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".aifc", ".au", ".caf", ".wma"}
    | {".m4a", ".aac", ".webm", ".mp4", ".mkv", ".mov"}
)
_BLOCK_FRAMES = 1 << 16
_MAX_CHANNELS = 32
_NO_SIZE = 0x7FFF0000
# Containers that hold their own sound. Playlists are left out, since FFmpeg would follow them to other files and hosts.
_CONTAINERS = "mov,matroska,aac,mp3,ogg,flac,wav,aiff,asf,avi,caf,ac3,wv,ape,mpegts,mpeg,flv,amr"

Result = TypeVar("Result")
Blocks = Iterator[tuple[np.ndarray, float]]
"""Pieces of a recording, as (frames, channels) float32 arrays, each with its sampling rate."""


@dataclass(frozen=True)
class Audio:
    """Mono samples. `duration` is the source's, which resampling would round."""

    samples: np.ndarray
    sampling_rate: int
    duration: float


def load_audio(source: Any, sampling_rate: int) -> Audio:
    """Decode, mix down and resample.

    Args:
        source: A path, a file's bytes, an open binary file, {"raw" or "array", "sampling_rate"},
            (samples, rate), {"bytes", "path"}, or a dataset row with one of these under "audio".
        sampling_rate: The rate of the result.
    """
    if isinstance(source, tuple) and len(source) == 2:
        source = {"raw": source[0], "sampling_rate": source[1]}
    if isinstance(source, Mapping):
        return _load_mapping(source, sampling_rate)
    if isinstance(source, str | os.PathLike):
        return _load_file(Path(source), sampling_rate)
    if hasattr(source, "read"):
        source = source.read()
    if isinstance(source, bytes | bytearray | memoryview):
        return _load_file(bytes(source), sampling_rate)
    if isinstance(source, list) or hasattr(source, "shape"):
        raise InputError('samples need their rate: pass {"raw": samples, "sampling_rate": rate}')
    raise InputError(f"a {type(source).__name__} is not audio: pass a path, bytes, or samples with their rate")


def resample(samples: np.ndarray, from_rate: float, to_rate: float) -> np.ndarray:
    return samples if from_rate == to_rate else soxr.resample(samples, from_rate, to_rate)


def write_audio(path: PathLike, samples: np.ndarray, sampling_rate: int) -> None:
    """Write samples in the format that the suffix names, turned down if they would clip."""
    peak = max(1.0, float(np.abs(samples).max(initial=0.0)))
    with atomic_path(path) as draft, soundfile.SoundFile(draft, "w", sampling_rate, 1) as file:
        # libsndfile's Vorbis encoder overflows its stack on one long write.
        for start in range(0, len(samples), _BLOCK_FRAMES):
            file.write(samples[start : start + _BLOCK_FRAMES] / peak)


def _load_mapping(source: Mapping[str, Any], sampling_rate: int) -> Audio:
    for key in ("raw", "array"):
        if source.get(key) is not None:
            rate = source.get("sampling_rate")
            if not isinstance(rate, int | float | np.number) or not 0 < rate < np.inf:
                raise InputError(f'samples need a positive "sampling_rate", not {rate!r}')
            frames = _as_frames(source[key])
            return _mix_down(lambda: iter([(frames, float(rate))]), "audio samples", sampling_rate)  # noqa: B023
    if source.get("bytes") is not None:
        return _load_file(source["bytes"], sampling_rate, source.get("path") or "audio bytes")
    for key in ("audio", "path"):
        if source.get(key) is not None:
            return load_audio(source[key], sampling_rate)
    raise InputError(f'no audio among {sorted(source)}: expected "raw", "array", "bytes", "path" or "audio"')


def _as_frames(samples: Any) -> np.ndarray:
    if hasattr(samples, "detach"):
        samples = samples.detach().cpu()
        samples = samples.float() if samples.is_floating_point() else samples
    try:
        array = np.asarray(samples)
    except ValueError as error:
        raise InputError("audio samples: the channels differ in length") from error
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise InputError(f"audio samples: expected numbers in one or two dimensions, not {array.dtype} {array.shape}")
    frames = array[:, None] if array.ndim == 1 else array.T if array.shape[0] < array.shape[1] else array
    if frames.shape[1] > _MAX_CHANNELS:
        raise InputError(f"audio samples: shape {array.shape} has more than {_MAX_CHANNELS} channels")
    if array.dtype.kind == "f":
        return frames.astype(np.float32, copy=False)
    # Python's own integers carry no width, and are nearly always 16-bit samples.
    bits = 16 if array.itemsize == 8 and np.abs(array).max(initial=0) <= 2**15 else 8 * min(array.itemsize, 4)
    return frames.astype(np.float32) / 2 ** (bits - 1) - (1 if array.dtype.kind == "u" else 0)


def _load_file(source: Path | bytes, sampling_rate: int, name: str = "audio bytes") -> Audio:
    return decode_file(source, lambda open_blocks, name: _mix_down(open_blocks, name, sampling_rate), name)


def decode_file(
    source: Path | bytes, consume: Callable[[Callable[[], Blocks], str], Result], name: str = "audio bytes"
) -> Result:
    """Call `consume` with a function that reads the sound from its start, and the name to use in errors."""
    name = str(source) if isinstance(source, Path) else name
    try:
        with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as opened:
            file = opened if opened.seekable() else io.BytesIO(opened.read())
            if not file.read(1):
                raise InputError(f"{name}: the file is empty")
            try:
                return consume(lambda: _libsndfile_blocks(file, name), name)
            except soundfile.SoundFileError:
                return consume(lambda: _ffmpeg_blocks(file, name), name)
    except OSError as error:
        raise InputError(f"{name}: {cause_of(error)}") from error


def _libsndfile_blocks(file: BinaryIO, name: str) -> Blocks:
    file.seek(0)
    head = file.read(3)
    file.seek(0)
    # libsndfile guesses the length of an MP3 without an index and stops there, and its decoder prints to the terminal.
    if head == b"ID3" or head[0] == 0xFF:
        raise soundfile.SoundFileError("MPEG audio is left to FFmpeg")
    with soundfile.SoundFile(file) as sound:
        if not sound.frames:
            raise soundfile.SoundFileError("the header gives no length")
        while len(block := sound.read(_BLOCK_FRAMES, dtype="float32", always_2d=True)):
            yield block, sound.samplerate
        # A WAV that was written to a pipe claims the largest size there is.
        sizes = re.findall(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", sound.extra_info)
        if "lacks an end-of-stream" in sound.extra_info or any(int(has) < int(said) < _NO_SIZE for said, has in sizes):
            _warn_of_damage(name)


def _warn_of_damage(name: str) -> None:
    warnings.warn(f"{name}: the file is cut short or damaged; using what could be read", InputWarning, stacklevel=2)


def _ffmpeg_blocks(file: BinaryIO, name: str) -> Blocks:
    import av

    file.seek(0)
    decoded, damaged = 0.0, False
    # Older versions of PyAV fail on tags that are not UTF-8 unless told not to; newer ones lack the argument.
    lenient: dict[str, Any] = (
        {"metadata_errors": "ignore"} if hasattr(av.container.Container, "metadata_errors") else {}
    )
    try:
        with av.open(file, "r", options={"format_whitelist": _CONTAINERS}, **lenient) as container:
            if not container.streams.audio:
                raise InputError(f"{name}: the file has no sound track")
            stream = container.streams.audio[0]
            converter = av.AudioResampler(format="fltp", frame_size=_BLOCK_FRAMES)
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.InvalidDataError:
                    damaged = True
                    continue
                for block in (block for frame in frames for block in converter.resample(frame)):
                    decoded += block.samples / block.sample_rate
                    yield block.to_ndarray().T, block.sample_rate
            for block in converter.resample(None):
                decoded += block.samples / block.sample_rate
                yield block.to_ndarray().T, block.sample_rate
            # Only an MP3 with an index has a start time. The length of any other is FFmpeg's guess.
            if container.format.name == "mp3" and stream.start_time and stream.duration and stream.time_base:
                damaged |= decoded < stream.duration * stream.time_base - 0.5
    except InputError:
        raise
    except (av.FFmpegError, ValueError) as error:
        if not decoded:
            raise InputError(f"{name}: not an audio file, or in a format that cannot be decoded") from error
        damaged = True
    if damaged and decoded:
        _warn_of_damage(name)


def _mix_down(open_blocks: Callable[[], Blocks], name: str, sampling_rate: int) -> Audio:
    audio, covariance = _mix(open_blocks(), None, name, sampling_rate)
    # Channels in opposite phase cancel in a plain mean: flip those that oppose the loudest, and mix again.
    if covariance.mean() < 0.02 * covariance.diagonal().mean():
        signs = np.where(covariance[covariance.diagonal().argmax()] < 0, -1, 1).astype(np.float32)
        audio, _ = _mix(open_blocks(), signs, name, sampling_rate)
    return audio


def _mix(
    blocks: Iterable[tuple[np.ndarray, float]], signs: np.ndarray | None, name: str, sampling_rate: int
) -> tuple[Audio, np.ndarray]:
    """The mean of the channels, resampled block by block to keep memory low, and the channels' covariance."""
    pieces, frames, resampler, covariance = [], 0, None, np.zeros((1, 1))
    for block, rate in blocks:
        if not np.isfinite(block).all():
            raise InputError(f"{name}: the sound holds NaN or infinite values")
        channels = block.shape[1]
        if channels == 1:
            mono = np.array(block[:, 0])
        else:
            mono = np.einsum("fc,c->f", block, (np.ones(channels, np.float32) if signs is None else signs) / channels)
            covariance = covariance + np.einsum("fc,fd->cd", block[::17], block[::17])
        if rate != sampling_rate:
            resampler = resampler or soxr.ResampleStream(rate, sampling_rate, 1)
            mono = resampler.resample_chunk(mono)
        pieces.append(mono)
        frames += len(block)
    if not frames:
        raise InputError(f"{name}: there are no samples")
    if resampler is not None:
        pieces.append(resampler.resample_chunk(np.zeros(0, np.float32), last=True))
    samples = np.concatenate(pieces)
    # A constant offset would pass for loudness, and for a click at each end.
    if len(samples) >= sampling_rate / 4 and abs(offset := samples.mean()) > 0.02 * max(samples.max(), -samples.min()):
        samples -= offset
    return Audio(samples if len(samples) else np.zeros(1, np.float32), sampling_rate, frames / rate), covariance

"""Every kind of audio input becomes mono float32 samples here."""

import io
import os
import re
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np
import soundfile
import soxr

from chordzoo.defaults import GOT_NOTES
from chordzoo.errors import InputError, InputWarning, cause_of
from chordzoo.io import limits
from chordzoo.io.files import PathLike, atomic_path
from chordzoo.io.kinds import HEAD_BYTES, format_of, holds_notes
from chordzoo.io.mixing import Audio, Blocks, mix_down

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


def load_audio(source: Any, sampling_rate: int, spooled: bool = False) -> Audio:
    """Decode, mix down and resample.

    Args:
        source: A path, a file's bytes, an open binary file, {"raw" or "array", "sampling_rate"},
            (samples, rate), {"bytes", "path"}, or a dataset row with one of these under "audio".
        sampling_rate: The rate of the result.
        spooled: Keep long sound in a temporary file, for a caller that reads it a slice at a time.
    """
    return _load(source, partial(mix_down, sampling_rate=sampling_rate, spooled=spooled))


def _load(source: Any, mix: Callable[[Callable[[], Blocks], str], Audio]) -> Audio:
    if not isinstance(source, str | os.PathLike | bytes) and holds_notes(source):
        raise InputError(GOT_NOTES)
    if isinstance(source, tuple) and len(source) == 2:
        source = {"raw": source[0], "sampling_rate": source[1]}
    if isinstance(source, Mapping):
        return _load_mapping(source, mix)
    if isinstance(source, str | os.PathLike):
        return decode_file(Path(source), mix)
    if hasattr(source, "read"):
        source = source.read()
    if isinstance(source, bytes | bytearray | memoryview):
        return decode_file(bytes(source), mix)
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


def _load_mapping(source: Mapping[str, Any], mix: Callable[[Callable[[], Blocks], str], Audio]) -> Audio:
    for key in ("raw", "array"):
        if source.get(key) is not None:
            rate = source.get("sampling_rate")
            if not isinstance(rate, int | float | np.number) or not 0 < rate < np.inf:
                raise InputError(f'samples need a positive "sampling_rate", not {rate!r}')
            return mix(partial(_blocks_of, _as_frames(source[key]), float(rate)), "audio samples")
    if source.get("bytes") is not None:
        return decode_file(source["bytes"], mix, source.get("path") or "audio bytes")
    for key in ("audio", "path"):
        if source.get(key) is not None:
            return _load(source[key], mix)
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


def _blocks_of(frames: np.ndarray, rate: float) -> Blocks:
    limits.AUDIO_SECONDS.check(len(frames) / rate, "audio samples")
    return ((frames[start : start + _BLOCK_FRAMES], rate) for start in range(0, len(frames), _BLOCK_FRAMES))


def decode_file(
    source: Path | bytes, consume: Callable[[Callable[[], Blocks], str], Result], name: str = "audio bytes"
) -> Result:
    """Call `consume` with a function that reads the sound from its start, and the name to use in errors."""
    name = str(source) if isinstance(source, Path) else name
    try:
        with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as opened:
            file = opened if opened.seekable() else io.BytesIO(opened.read())
            if not (head := file.read(HEAD_BYTES)):
                raise InputError(f"{name}: the file is empty")
            if format_of(head):
                raise InputError(f"{name}: {GOT_NOTES}")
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
        if sound.frames < _NO_SIZE << 16:  # A stream of unknown length claims the most there can be.
            limits.AUDIO_SECONDS.check(sound.frames / sound.samplerate, name)
        while len(block := sound.read(_BLOCK_FRAMES, dtype="float32", always_2d=True)):
            yield block, sound.samplerate
        # A WAV that was written to a pipe claims the largest size there is.
        sizes = re.findall(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", sound.extra_info)
        if "lacks an end-of-stream" in sound.extra_info or any(int(has) < int(said) < _NO_SIZE for said, has in sizes):
            _warn_of_damage(name)


def _warn_of_damage(name: str) -> None:
    warnings.warn(f"{name}: the file is cut short or damaged; using what could be read", InputWarning, stacklevel=2)


class _Converter:
    """To float blocks at the first frame's rate and channels, which files that were joined may change."""

    def __init__(self) -> None:
        self._resampler: Any = None
        self._first: Any = None
        self._current: Any = None

    def convert(self, frame: Any) -> list[Any]:
        import av

        blocks, form = [], (frame.layout.name, frame.sample_rate, frame.format.name)
        if form != self._current:
            blocks, self._current, self._first = self.flush(), form, self._first or (frame.layout, frame.sample_rate)
            self._resampler = av.AudioResampler("fltp", self._first[0], self._first[1], _BLOCK_FRAMES)
        return blocks + self._resampler.resample(frame)

    def flush(self) -> list[Any]:
        return self._resampler.resample(None) if self._resampler else []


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
            limits.AUDIO_SECONDS.check((container.duration or 0) / av.time_base, name)
            converter = _Converter()
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.InvalidDataError:
                    damaged = True
                    continue
                for block in (block for frame in frames for block in converter.convert(frame)):
                    decoded += block.samples / block.sample_rate
                    yield block.to_ndarray().T, block.sample_rate
            for block in converter.flush():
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

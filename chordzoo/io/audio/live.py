"""Sound as it arrives from a microphone."""

import io
import math
import os
import queue
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from chordzoo.errors import InputError, InputWarning, MissingDependencyError, require
from chordzoo.io.audio.mixing import LiveMixer

_BLOCK_SECONDS = 0.02
_PATIENCE_SECONDS = 3.0
_BACKLOG_SECONDS = 30.0
_ONLY_ZEROS = (
    "it has given only zeros so far. Is it muted, or may this terminal not use it? "
    "On macOS, allow that in System Settings, under Privacy & Security, Microphone"
)


@dataclass(frozen=True)
class LiveSound:
    """`blocks` gives mono float32 samples."""

    name: str
    sampling_rate: int
    blocks: Iterator[np.ndarray]


@dataclass(frozen=True)
class InputDevice:
    number: int
    name: str
    host: str
    sampling_rate: int
    channels: int
    is_default: bool


def input_devices() -> list[InputDevice]:
    with _without_library_chatter():
        sounddevice = _sounddevice()
        hosts, default = sounddevice.query_hostapis(), sounddevice.default.device[0]
        return [
            InputDevice(
                number,
                device["name"],
                hosts[device["hostapi"]]["name"],
                round(device["default_samplerate"]),
                device["max_input_channels"],
                number == default,
            )
            for number, device in enumerate(sounddevice.query_devices())
            if device["max_input_channels"]
        ]


def find_device(wanted: str | None) -> InputDevice:
    """By its number or a part of its name, or else the system's default."""
    if not (devices := input_devices()):
        raise InputError("there is no microphone or other input device")
    if wanted is None:
        return next((device for device in devices if device.is_default), devices[0])
    found = [device for device in devices if wanted.casefold() in (str(device.number), device.name.casefold())]
    if not found and not wanted.isdigit():
        found = [device for device in devices if wanted.casefold() in device.name.casefold()]
    if not found:
        raise InputError(f"there is no input device {wanted!r}; choose from {_listed(devices)}")
    # Windows lists one microphone under each of its sound systems.
    if len(alike := [device for device in found if device.host == found[0].host]) > 1:
        raise InputError(f"{wanted!r} may be any of {_listed(alike)}; give its number")
    return found[0]


@contextmanager
def microphone(device: InputDevice) -> Iterator[LiveSound]:
    """Open a device at its own rate. The first two channels are mixed, since an instrument may be on either."""
    sounddevice = _sounddevice()
    arrivals: queue.Queue[np.ndarray] = queue.Queue(round(_BACKLOG_SECONDS / _BLOCK_SECONDS))
    has_lost_sound = False

    def receive(frames: np.ndarray, count: int, time: Any, status: Any) -> None:
        nonlocal has_lost_sound
        has_lost_sound = has_lost_sound or status.input_overflow or arrivals.full()
        if not arrivals.full():
            arrivals.put(frames.copy())

    def blocks() -> Iterator[np.ndarray]:
        mix, silent_frames = LiveMixer(), 0.0
        while True:
            try:
                frames = arrivals.get(timeout=_PATIENCE_SECONDS)
            except queue.Empty:
                raise InputError(f"{device.name}: the device stopped giving sound; was it unplugged?") from None
            # No room is perfectly quiet. Once there has been sound, or the warning, zeros are only a pause.
            silent_frames = -math.inf if frames.any() else silent_frames + len(frames)
            if silent_frames >= _PATIENCE_SECONDS * device.sampling_rate:
                silent_frames = -math.inf
                warnings.warn(f"{device.name}: {_ONLY_ZEROS}", InputWarning, stacklevel=2)
            yield mix(frames)

    with _without_library_chatter():
        try:
            size, channels = round(_BLOCK_SECONDS * device.sampling_rate), min(device.channels, 2)
            stream = sounddevice.InputStream(device.sampling_rate, size, device.number, channels, callback=receive)
            stream.start()
        except sounddevice.PortAudioError as error:
            raise InputError(f"{device.name}: the device cannot be opened: {error.args[0]}") from error
        try:
            yield LiveSound(device.name, device.sampling_rate, blocks())
        finally:
            stream.close(ignore_errors=True)
    if has_lost_sound:
        warnings.warn(f"{device.name}: some sound was lost, as the computer was too busy", InputWarning, stacklevel=3)


def _listed(devices: list[InputDevice]) -> str:
    return ", ".join(f"{device.number} ({device.name})" for device in devices)


def _sounddevice() -> Any:
    try:
        return require("sounddevice", "live")
    except OSError as error:
        raise MissingDependencyError(
            "a microphone needs the PortAudio library. On Debian or Ubuntu, run: sudo apt install libportaudio2"
        ) from error
    except MissingDependencyError:
        raise
    except Exception as error:  # Importing it starts PortAudio, and so its error's class is out of reach.
        raise InputError(f"the sound system cannot be started: {error}") from error


@contextmanager
def _without_library_chatter() -> Iterator[None]:
    """ALSA and PortAudio print their troubles straight to the standard error of the process. Python's go on."""
    with suppress(OSError):
        sys.stderr.flush()
    with ExitStack() as stack:
        stack.callback(os.close, saved := os.dup(2))
        stack.callback(os.dup2, saved, 2)
        if sys.stderr is sys.__stderr__:
            unbuffered = io.TextIOWrapper(io.FileIO(saved, "w", False), errors="backslashreplace", write_through=True)
            stack.enter_context(redirect_stderr(unbuffered))
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield

"""Play parts through the FluidSynth program."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from chordzoo.data.audio.rendering.parts import Part
from chordzoo.errors import InputError, MissingDependencyError, cause_of, require
from chordzoo.io.audio import resample
from chordzoo.io.files import find_files

_INSTALL = "apt install fluidsynth fluid-soundfont-gm (Debian, Ubuntu) or brew install fluid-synth (macOS)"
_SOUNDFONT_FOLDERS = ("/usr/share/sounds", "/usr/share/soundfonts", "/opt/homebrew/share/soundfonts")
_TICKS_PER_SECOND = 1000
_MELODIC_CHANNELS = [channel for channel in range(16) if channel != 9]
_LOWEST_SYNTH_RATE = 22050  # FluidSynth does not filter its samples, so a lower rate would alias.


def check_synthesizer(soundfonts: list[Path]) -> list[Path]:
    """The soundfonts to draw from: those given, or else those installed."""
    if shutil.which("fluidsynth") is None:
        raise MissingDependencyError(f"the fluidsynth program is not installed. Run: {_INSTALL}")
    for soundfont in soundfonts:
        try:
            with soundfont.open("rb") as file:
                if file.read(12)[8:] != b"sfbk":
                    raise InputError(f"{soundfont}: not a SoundFont")
        except OSError as error:
            raise InputError(f"{soundfont}: {cause_of(error)}") from error
    folders = [folder for folder in map(Path, _SOUNDFONT_FOLDERS) if folder.is_dir()]
    found = soundfonts or sorted(
        {file.resolve() for folder in folders for file in find_files(folder, (".sf2", ".sf3"))}
    )
    if not found:
        raise MissingDependencyError(f"no soundfont is installed. Pass --soundfont FILE, or run: {_INSTALL}")
    return found


def synthesize(
    band: list[Part], duration: float, soundfont: Path, sampling_rate: int, rng: np.random.Generator
) -> np.ndarray:
    """Mono audio of exactly `duration` seconds, in a random room, each instrument a few cents out of tune."""
    rate = max(sampling_rate, _LOWEST_SYNTH_RATE)
    settings = {
        "synth.dynamic-sample-loading": 1,
        "synth.lock-memory": 0,
        "synth.polyphony": 96,
        "synth.chorus.active": 0,
        "synth.reverb.room-size": round(rng.uniform(0.1, 0.8), 2),
        "synth.reverb.level": round(rng.uniform(0.1, 0.9), 2),
    }
    with tempfile.TemporaryDirectory() as folder:
        midi, sound = Path(folder, "band.mid"), Path(folder, "band.raw")
        _write_midi(midi, band, duration, rng)
        command = ["fluidsynth", "-niq", "-r", str(rate), "-T", "raw", "-O", "float", "-F", str(sound)]
        command += [f"-o{name}={value}" for name, value in settings.items()]
        result = subprocess.run([*command, soundfont.resolve(), midi], capture_output=True, text=True, errors="replace")
        if result.returncode or not sound.exists():
            raise InputError(f"{soundfont}: FluidSynth failed: {result.stderr.strip()[-200:]}")
        stereo = np.fromfile(sound, np.float32)
    samples = resample(stereo[0::2] + stereo[1::2], rate, sampling_rate)[: round(duration * sampling_rate)]
    samples = np.pad(samples, (0, round(duration * sampling_rate) - len(samples)))
    return samples * (0.9 / max(float(np.abs(samples).max()), 1e-3))


def _write_midi(path: Path, band: list[Part], duration: float, rng: np.random.Generator) -> None:
    mido = require("mido")
    events: list[tuple[float, list[int]]] = []
    channels: dict[int, int] = {}
    for part in band:
        # Parts with one sound share a channel. Past fifteen sounds, channels are reused.
        channel = 9 if part.is_drum else channels.setdefault(part.program, _MELODIC_CHANNELS[len(channels) % 15])
        bend = 8192 + int(rng.normal(0, 4) * 8192 / 200)
        events += [
            (0, [0xC0 | channel, part.program]),
            (0, [0xB0 | channel, 7, int(min(part.level, 127))]),
            (0, [0xB0 | channel, 91, int(rng.integers(0, 90))]),
            (0, [0xE0 | channel, bend & 127, bend >> 7]),
        ]
        released: dict[int, float] = {}
        for start, end, pitch, velocity in sorted(part.notes, reverse=True):
            # A note that outlasts the next strike of its key would silence that strike.
            start, end = max(start, 0.001), min(end, released.get(pitch, duration) - 0.001)
            if start < end and 0 <= pitch < 128:
                released[pitch] = start
                events += [(start, [0x90 | channel, pitch, int(min(max(velocity, 1), 127))])]
                events += [(end, [0x80 | channel, pitch, 0])]
    track, reached = mido.MidiTrack(), 0
    for time, data in sorted(events, key=lambda event: event[0]):
        tick = round(time * _TICKS_PER_SECOND)
        track.append(mido.Message.from_bytes([int(byte) for byte in data], time=tick - reached))
        reached = tick
    mido.MidiFile(ticks_per_beat=_TICKS_PER_SECOND // 2, tracks=[track]).save(path)

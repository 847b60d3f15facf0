"""How long a four-minute stereo song takes to become mono samples at 11,025 Hz, beside decoding alone.

python -m benchmarks.speed.read_audio SONG
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import av
import numpy as np
import soundfile

from chordzoo.io.audio import load_audio
from chordzoo.io.audio.mp3 import to_mp3

SECONDS = 240
ROUNDS = 7


def write_songs(song: Path, folder: Path) -> list[Path]:
    for rate in (44100, 48000):
        samples = np.resize(load_audio(song, rate).samples, SECONDS * rate) / 2
        soundfile.write(folder / f"{rate}.wav", np.stack([samples, np.roll(samples, 9)], axis=1), rate)
    (folder / "44100.mp3").write_bytes(to_mp3(folder / "44100.wav"))
    return sorted(folder.iterdir())


def decode_alone(file: Path) -> None:
    with av.open(str(file)) as container:
        for _ in container.decode(audio=0):
            pass


def print_times(tasks: dict[str, Callable[[], object]]) -> None:
    """The tasks take turns, so that a busy moment does not favour one. Each one's best round counts."""
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in tasks}
    for _ in range(ROUNDS):
        for name, task in tasks.items():
            wall, processor = time.perf_counter(), time.process_time()
            task()
            times[name].append((time.perf_counter() - wall, time.process_time() - processor))
    for name, rounds in times.items():
        print("{:28} {:6.1f} ms, {:6.1f} ms of processor time".format(name, *1000 * np.min(rounds, axis=0)))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tasks: dict[str, Callable[[], object]] = {
            "44100.mp3, PyAV alone": partial(decode_alone, Path(folder, "44100.mp3"))
        }
        for file in write_songs(Path(sys.argv[1]), Path(folder)):
            tasks[file.name] = partial(load_audio, file, 11025, spooled=True)
            tasks[f"{file.name}, quick"] = partial(load_audio, file, 11025, spooled=True, quick=True)
        print_times(tasks)


if __name__ == "__main__":
    main()

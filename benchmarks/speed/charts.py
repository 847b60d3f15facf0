"""How much longer `chart` takes than `recognize`, and whether that grows with the length of the music.

python -m benchmarks.speed.charts RECORDINGS

Times are CPU-seconds with the models loaded. The long inputs are the dev songs over and over, already decoded.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import chordzoo
from benchmarks.recording import record
from chordzoo.features.rhythm_spectrogram import SAMPLING_RATE
from chordzoo.io.audio import load_audio


def seconds(work: Callable[..., object], source: object) -> float:
    start = time.process_time()
    work(source)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    files = sorted((parser.parse_args().recordings / "dev").glob("*.ogg"))[:8]
    chordzoo.chart(files[0])
    samples = np.concatenate([load_audio(file, SAMPLING_RATE).samples for file in files])
    sources: dict[str, object] = {f"{len(files)} dev songs": files}
    for minutes in (15, 120):
        sources[f"{minutes} minutes"] = (np.resize(samples, 60 * minutes * SAMPLING_RATE), SAMPLING_RATE)
    rows = []
    for name, source in sources.items():
        plain, charted = seconds(chordzoo.recognize, source), seconds(chordzoo.chart, source)
        rows.append([name, plain, charted, f"{charted / plain:.2f}"])
    record("chart-speed", ["CPU-seconds", "`recognize`", "`chart`", "Ratio"], rows)


if __name__ == "__main__":
    main()

"""The beat tracker against BeatNet and madmom, what its beats do to the chords, and its cost.

python -m benchmarks.accuracy.beats accuracy RECORDINGS DATA RIVALS [--record]    (see install_beat_rivals.sh)
python -m benchmarks.accuracy.beats chords RECORDINGS DATA
python -m benchmarks.accuracy.beats speed RECORDINGS
"""

import argparse
import json
import subprocess
import time
import tracemalloc
from pathlib import Path

import numpy as np

from benchmarks.accuracy.chords import load_set
from chordzoo import chords_on_beats, evaluate, recognize
from chordzoo.catalogue import entries
from chordzoo.evaluation.beat_metrics import f_measures, mean_f_measures
from chordzoo.features.rhythm_spectrogram import SAMPLING_RATE
from chordzoo.harmony.beats import Beats
from chordzoo.inference.beats import DEFAULT_BEAT_MODEL, beats_in, track_beats
from chordzoo.io.annotations.beats import read_beats
from chordzoo.io.audio import load_audio
from chordzoo.io.files import write_text

RIVALS = ("BeatNet", "madmom")
AGREEMENT = 0.9
WIDE_STEP = 3  # Every third clip, since the rivals are slow.


def annotated(data: Path, file: Path) -> Beats:
    """AIST's beats of a rendered RWC song."""
    return read_beats(data / "corpora/rwc_pop/beats" / f"{file.stem.removesuffix('-0')}.csv")


def rivals_beats(environment: Path, files: list[Path], cache: Path) -> dict[str, list[Beats]]:
    if not all((cache / name / f"{file.stem}.beats").exists() for name in RIVALS for file in files):
        runner = Path(__file__).with_name("run_beat_rivals.py")
        subprocess.run([environment / "bin/python", runner, cache, *files], check=True)
    return {name: [read_beats(cache / name / f"{file.stem}.beats") for file in files] for name in RIVALS}


def percentages(references: list[Beats], estimates: list[Beats]) -> dict[str, float]:
    scores = mean_f_measures(zip(references, estimates, strict=True))
    return {name: round(100 * value, 1) for name, value in scores.items()}


def accuracy(arguments: argparse.Namespace) -> None:
    cache, model, recorded = arguments.data / "beats" / "rivals", arguments.model, {}
    files = sorted((arguments.data / "rwc-test").glob("*.flac"))
    references = [annotated(arguments.data, file) for file in files]
    systems = rivals_beats(arguments.rivals, files, cache)
    systems["ours"] = [track_beats(file, model) for file in files]
    for name, estimates in systems.items():
        print("rwc-test", name, percentages(references, estimates), flush=True)
    recorded["rwc-test"] = percentages(references, systems["ours"])

    files = sorted((arguments.recordings / "wide").glob("*.ogg"))[::WIDE_STEP]
    agreed, estimates = [], []
    for file, one, other in zip(files, *rivals_beats(arguments.rivals, files, cache).values(), strict=True):
        agreement = f_measures(other, one)
        if agreement["beats"] >= AGREEMENT:
            agreed.append(other if agreement.get("downbeats", 0) >= AGREEMENT else Beats(other.times))
            estimates.append(track_beats(file, model))
    recorded["wide"] = percentages(agreed, estimates)
    with_bars = sum(bool(beats.positions) for beats in agreed)
    print(f"wide: the rivals agree on the beats of {len(agreed)} of {len(files)} clips, and the bars of {with_bars}")
    print("wide ours", recorded["wide"], f"and no pulse in {sum(not beats for beats in estimates)}")
    if arguments.record:
        write_text(entries()[DEFAULT_BEAT_MODEL].scores_file, json.dumps(recorded, indent=2) + "\n")


def chords(arguments: argparse.Namespace) -> None:
    for name in ("dev", "rwc-test"):
        files, references = load_set(name, arguments.recordings, arguments.data)
        free = {song: recognize(file) for song, file in files.items()}
        beats = {"ours": {song: beats_in(file) for song, file in files.items()}}
        if name == "rwc-test":
            beats["annotated"] = {song: annotated(arguments.data, file) for song, file in files.items()}
        systems = {key: {song: chords_on_beats(free[song], grid[song]) for song in free} for key, grid in beats.items()}
        for system, estimates in ({"no beats": free} | systems).items():
            overall = evaluate(references, estimates).overall
            print(name, system, *(f"{key} {100 * overall[key]:.1f}" for key in ("majmin", "sevenths")), flush=True)


def speed(arguments: argparse.Namespace) -> None:
    """From decoded samples to beats."""
    song = load_audio(min((arguments.recordings / "dev").glob("*.ogg")), SAMPLING_RATE).samples
    beats_in((song[: 10 * SAMPLING_RATE], SAMPLING_RATE))
    for minutes in (4, 120):
        samples = np.resize(song, minutes * 60 * SAMPLING_RATE)
        start = time.process_time()
        beats_in((samples, SAMPLING_RATE))
        seconds = time.process_time() - start
        tracemalloc.start()
        beats_in((samples, SAMPLING_RATE))
        print(
            f"{minutes} minutes: {seconds:.2f} CPU-seconds, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most"
        )
        tracemalloc.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for run, paths in ((accuracy, "recordings data rivals"), (chords, "recordings data"), (speed, "recordings")):
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        for name in paths.split():
            command.add_argument(name, type=Path)
        if run is accuracy:
            command.add_argument("--model", help="another tracker, such as the folder of a run")
            command.add_argument("--record", action="store_true", help="write the registry's scores.json")
    arguments = parser.parse_args()
    arguments.run(arguments)


if __name__ == "__main__":
    main()

"""What bars do to the chords' accuracy, how long charts are, and how long they take.

python -m benchmarks.accuracy.charts RECORDINGS DATA [--model ID] [--output-dir DIR]    (see build_data.sh)
python -m benchmarks.accuracy.charts RECORDINGS DATA --speed
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import chordzoo
from benchmarks.accuracy.chords import load_set
from chordzoo.charts.bars import bars_of_beats
from chordzoo.charts.building import build_chart
from chordzoo.charts.grid import Evidence
from chordzoo.inference.beats import Tracking
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.annotations.beats import read_beats
from chordzoo.io.audio import load_audio

RATE = 11025


def accuracy(name: str, arguments: argparse.Namespace) -> None:
    """The steps of `chordzoo.chart`, taken apart so that the network runs once for all systems."""
    files, references = load_set(name, arguments.recordings, arguments.data)
    recognizer, systems, lines = Recognizer(arguments.model), {}, []
    for song, file in files.items():
        frames = recognizer.frames(audio := recognizer.read(file))
        heard, evidence = frames.timeline(), Evidence(frames.scores, frames.decoder, frames.frame_rate)
        grids = {"in our bars": Tracking().of_audio(audio, frames)}
        if name == "rwc-test":
            annotated = arguments.data / "corpora" / "rwc_pop" / "beats" / f"{song.removesuffix('-0')}.csv"
            grids["in AIST's bars"] = read_beats(annotated)
        charts = {
            system: build_chart(heard, bars_of_beats(beats, heard.duration), evidence)
            for system, beats in grids.items()
        }
        for system, segments in {
            "no bars": heard,
            **{system: chart.segments for system, chart in charts.items()},
        }.items():
            systems.setdefault(system, {})[song] = chordzoo.Timeline(segments)
        if name == "dev":
            # The labels' main author is right by definition, so what it loses in our bars is owed to the grid alone.
            teacher = chordzoo.read_annotation(arguments.recordings / "reference/lv-chordia-retuned" / f"{song}.lab")
            snapped = build_chart(teacher.crop(0, heard.duration), bars_of_beats(grids["in our bars"], heard.duration))
            systems.setdefault("the labels' own source in our bars", {})[song] = chordzoo.Timeline(snapped.segments)
        lines.append(len(str(charts["in our bars"]).splitlines()))
        if arguments.output_dir:
            chordzoo.export(charts["in our bars"], arguments.output_dir / name / f"{song}.json")
    for system, estimates in systems.items():
        overall = chordzoo.evaluate(references, estimates).overall
        print(f"{name}, {system}:", *(f"{metric} {100 * overall[metric]:.1f}" for metric in ("majmin", "sevenths")))
    print(f"{name}: the median chart has {np.median(lines):g} lines, and the longest {max(lines)}", flush=True)


def speed(arguments: argparse.Namespace) -> None:
    """In CPU time, with the models loaded. The long input is the dev songs over and over, already decoded."""

    def seconds(work: Callable[..., object], source: object) -> float:
        start = time.process_time()
        work(source, arguments.model)
        return time.process_time() - start

    files = sorted((arguments.recordings / "dev").glob("*.ogg"))[:8]
    seconds(chordzoo.chart, files[0])
    plain, charted = seconds(chordzoo.recognize, files), seconds(chordzoo.chart, files)
    print(
        f"{len(files)} dev songs: recognize {plain:.1f} s, chart {charted:.1f} s, {charted / plain:.2f} times as long"
    )
    samples = np.concatenate([load_audio(file, RATE).samples for file in files])
    for minutes in (15, 120):
        taken = seconds(chordzoo.chart, {"raw": np.resize(samples, 60 * minutes * RATE), "sampling_rate": RATE})
        print(f"{minutes} minutes: {taken:.1f} s, which is {1000 * taken / minutes:.0f} ms a minute")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", help="an equichord, whose sampling rate is the tracker's")
    parser.add_argument("--sets", nargs="+", default=["dev", "rwc-test"])
    parser.add_argument("--output-dir", type=Path, help="keep each chart here, as JSON")
    parser.add_argument("--speed", action="store_true")
    parsed = parser.parse_args()
    if parsed.speed:
        speed(parsed)
    else:
        for set_name in parsed.sets:
            accuracy(set_name, parsed)

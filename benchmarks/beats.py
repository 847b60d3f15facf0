"""What `--beats` does to the default model's scores, with librosa's beats and with the annotated ones.

python benchmarks/beats.py RECORDINGS DATA    (see build_data.sh)
"""

import argparse
from pathlib import Path

from accuracy import load_set

from chordzoo import chords_on_beats, evaluate
from chordzoo.catalogue import DEFAULT_MODEL
from chordzoo.cli.recognizers import load_recognizer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    parser.add_argument("data", type=Path)
    arguments = parser.parse_args()
    recognize, annotated = load_recognizer([DEFAULT_MODEL]), arguments.data / "corpora" / "rwc_pop" / "beats"
    for name in ("dev", "rwc-test"):
        files, references = load_set(name, arguments.recordings, arguments.data)
        free = {song: recognize(file).to_dicts() for song, file in files.items()}
        systems = {
            "no beats": free,
            "librosa's": {song: chords_on_beats(free[song], audio=files[song]) for song in free},
        }
        if name == "rwc-test":
            beats = {song: annotated / f"{song.removesuffix('-0')}.csv" for song in free}
            systems["annotated"] = {song: chords_on_beats(free[song], beats[song]) for song in free}
        for system, estimates in systems.items():
            overall = evaluate(references, estimates).overall
            metrics = ("majmin", "sevenths") if name == "dev" else ("majmin", "sevenths", "seg")
            print(name, system, *(f"{metric} {100 * overall[metric]:.1f}" for metric in metrics), flush=True)


if __name__ == "__main__":
    main()

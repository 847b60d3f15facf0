"""Score models on the dev songs, their worn and detuned copies, and the rendered sets.

python -m benchmarks.accuracy.chords RECORDINGS DATA MODEL... [--sets dev worn ...] [--record]    (see build_data.sh)
Each model after the first is also compared with the first, by a paired 95% interval over the songs.
"""

import argparse
from pathlib import Path

import av
import numpy as np

from benchmarks.recording import enter
from chordzoo import Evaluation, Timeline, evaluate, read_annotation
from chordzoo.data.audio.augmentation.sound import change_speed
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.exports.segments import to_lab
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.audio import load_audio, write_audio
from chordzoo.io.files import atomic_path, write_text
from chordzoo.parallel import attempt_each

SETS = ("dev", "worn", "sharp", "flat", "rwc-test", "pop909-test", "ensembles-test")
SHOWN = ("majmin", "sevenths", "majmin_inv", "seg")
COMPARED = ("majmin", "sevenths")
SEGMENTATION = ("overseg", "underseg", "seg")
RECORDED = ("root", "thirds", "triads", "tetrads", "majmin", "majmin_inv", "sevenths", "mirex", *SEGMENTATION)
RATE = 22050


def write_mp3(path: Path, samples: np.ndarray, bit_rate: int) -> None:
    with atomic_path(path) as draft, av.open(str(draft), "w") as container:
        stream = container.add_stream("libmp3lame", RATE, layout="mono", bit_rate=bit_rate)
        frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
        frame.sample_rate, frame.pts = RATE, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])


def copy_dev_songs(recordings: Path, folder: Path) -> None:
    """worn: 20 to 40 cents off, as a 32 kbit/s MP3. sharp and flat: 20 cents off. The labels stretch with the sound."""
    rng = np.random.default_rng(0)
    for song in sorted((recordings / "dev").glob("*.ogg")):
        cents = {"worn": rng.uniform(20, 40) * rng.choice([-1, 1]), "sharp": 20, "flat": -20}[folder.name]
        if not (folder / f"{song.stem}.lab").exists():
            samples, factor = change_speed(load_audio(song, RATE).samples, cents)
            if folder.name == "worn":
                write_mp3(folder / f"{song.stem}.mp3", samples, 32000)
            else:
                write_audio(folder / f"{song.stem}.flac", samples, RATE)
            write_text(folder / f"{song.stem}.lab", to_lab(read_annotation(song.with_suffix(".lab")).stretch(factor)))


def load_set(name: str, recordings: Path, data: Path) -> tuple[dict[str, Path], dict[str, Timeline]]:
    if name in ("worn", "sharp", "flat"):
        copy_dev_songs(recordings, data / name)
    songs = read_corpus("folder", recordings / "dev" if name == "dev" else data / name).songs
    return {song.id: song.audio for song in songs}, {song.id: song.timeline for song in songs}


def evaluations(recognizer: Recognizer, name: str, recordings: Path, data: Path) -> dict[str, Evaluation]:
    """By metric, all from one run with the default options."""
    files, references = load_set(name, recordings, data)
    estimates = dict(zip(files, attempt_each(recognizer.timeline, files.values()), strict=True))
    found = dict.fromkeys(RECORDED, evaluate(references, estimates))
    if name == "dev":  # The dev labels have holes, so their segments mean nothing.
        whole = {song: read_annotation(recordings / "reference/lv-chordia-retuned" / f"{song}.lab") for song in files}
        found |= dict.fromkeys(SEGMENTATION, evaluate(whole, estimates))
    holed = SEGMENTATION if name in ("worn", "sharp", "flat") else ()
    return {metric: evaluation for metric, evaluation in found.items() if metric not in holed}


def percentages(found: dict[str, Evaluation]) -> dict[str, float]:
    return {metric: round(100 * evaluation.overall[metric], 1) for metric, evaluation in found.items()}


def score(model: str, sets: list[str], recordings: Path, data: Path) -> dict[str, dict[str, float]]:
    recognizer = Recognizer(model)
    return {name: percentages(evaluations(recognizer, name, recordings, data)) for name in sets}


def print_lead(name: str, ours: dict[str, Evaluation], first: dict[str, Evaluation]) -> None:
    for metric in COMPARED:
        lead = ours[metric].compare(first[metric])[metric]
        low, high = lead["interval"]
        print(
            f"  {name} {metric}: {100 * lead['difference']:+.1f} on the first ({100 * low:+.1f} to {100 * high:+.1f})"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("models", nargs="+")
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--record", action="store_true", help="write the scores into the model's registry entry")
    arguments = parser.parse_args()
    print("for each set:", *SHOWN)
    first = None
    for model in arguments.models:
        recognizer = Recognizer(model)
        found = {name: evaluations(recognizer, name, arguments.recordings, arguments.data) for name in arguments.sets}
        scores = {name: percentages(by_metric) for name, by_metric in found.items()}
        cells = (f"| {name} {' '.join(str(row.get(metric, '-')) for metric in SHOWN)}" for name, row in scores.items())
        print(model, *cells, flush=True)
        for name in first or ():
            print_lead(name, found[name], first[name])
        first = first or found
        if arguments.record:
            enter(model, scores)


if __name__ == "__main__":
    main()

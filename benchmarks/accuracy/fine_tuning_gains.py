"""What fine-tuning gains on little, imperfect data, with its safeguards and without.

python -m benchmarks.accuracy.fine_tuning_gains RECORDINGS DATA RUNS [--try KEY=VALUE...]

The tasks:
  wide      Real pop and rock, model-labelled by lv-chordia. The training labels are triads alone, each song's are up to
            0.2 s early or late, and each change up to 0.1 s more. The other labels are left as they are.
  single    Real single chords. It trains on one take of each instrument and chord, and is scored on the other two.
  rendered  RWC's progressions on bells, steel drums and sitars, from a soundfont that no bundled model has heard.
            The training labels keep their sevenths, and are mistimed as above.

A third of wide's artists are trained on, a third were used for choosing the defaults, and a third are the test.
--try scores other settings on the second third, and records nothing.
"""

import argparse
import csv
import json
import os
import re
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.recording import as_markdown, record, with_interval
from chordzoo import Chord, ChordModel, Evaluation, Segment, Timeline, Vocabulary, evaluate
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.data.audio.rendering.arranger import arrange
from chordzoo.data.audio.rendering.synthesizer import synthesize
from chordzoo.data.audio.songs import Song, write_labels
from chordzoo.data.splits import fold_numbers
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.audio import read_header, write_audio
from chordzoo.io.files import write_text
from chordzoo.training.recipe import load_recipe
from chordzoo.training.run import train

Parts = dict[str, list[Song]]
METRICS = ("majmin", "sevenths")
MODELS = ("equichord-v2", "btc-large-vocab")
COLUMNS = ("Task", "Model", "Before", "After", "Gain in majmin", "Without the safeguards")
BELLS = (9, 14, 104, 106, 108, 109, 112, 114)  # General MIDI programs.


def roughened(song: Song, triads: bool) -> Song:
    """As a user might label it."""
    rng = np.random.default_rng(zlib.crc32(song.id.encode()))
    labels = song.timeline.map(Vocabulary.named("triads").reduce) if triads else song.timeline
    starts = np.array([part.start for part in labels][1:]) + rng.uniform(-0.2, 0.2)
    edges = [0, *np.sort(starts + rng.uniform(-0.1, 0.1, len(starts))).clip(0, labels.duration), labels.duration]
    moved = (
        Segment(float(start), float(end), part.chord)
        for part, start, end in zip(labels, edges, edges[1:], strict=False)
    )
    return replace(song, timeline=Timeline(moved))


def wide(recordings: Path, data: Path) -> Parts:
    with (recordings / "credits.csv").open(encoding="utf-8", newline="") as rows:
        artists = {Path(row["file"]).stem: row["artist"] for row in csv.DictReader(rows)}
    files, teacher, songs = sorted((recordings / "wide").glob("*.ogg")), Recognizer("chordzoo/lv-chordia"), []
    for file in files:
        if not (labels := data / "wide-labels" / f"{file.stem}.json").exists():
            write_text(labels, json.dumps(teacher.timeline(file).to_dicts()))
        timeline = Timeline.from_dicts(json.loads(labels.read_bytes()))
        songs.append(Song(file.stem, artists[file.stem], timeline, "model-labelled by lv-chordia", file))
    parts: Parts = {"train": [], "choosing": [], "test": []}
    for song, third in zip(songs, fold_numbers([song.group for song in songs], 3), strict=True):
        list(parts.values())[third].append(song)
    return parts | {"train": [roughened(song, triads=True) for song in parts["train"]]}


def single(recordings: Path, data: Path) -> Parts:
    parts: Parts = {"train": [], "test": []}
    for file in sorted((recordings / "single").glob("*-*-*.ogg")):
        _, chord, take = file.stem.split("-")
        labels = Timeline([Segment(0, read_header(file).seconds, Chord.parse(chord))])
        parts["train" if take == "1" else "test"].append(Song(file.stem, file.stem, labels, "Osmalskyj et al.", file))
    return parts


def rendered(recordings: Path, data: Path) -> Parts:
    folder, soundfont = data / "new-style", Path(os.environ.get("SOUNDFONTS", "/usr/share/sounds/sf2"), "TimGM6mb.sf2")
    for seed, song in enumerate(read_corpus("rwc", data / "corpora" / "rwc_pop").songs[:42]):
        if not (target := folder / f"{song.id}.flac").with_suffix(".lab").exists():
            rng, labels = np.random.default_rng(seed), song.timeline.crop(20, 60)
            band = [
                part if part.is_drum else replace(part, program=int(rng.choice(BELLS))) for part in arrange(labels, rng)
            ]
            write_audio(target, synthesize(band, labels.duration, soundfont, 22050, rng), 22050)
            write_labels(target, labels, song.group, song.labelled_by)
    songs = read_corpus("folder", folder).songs
    return {"train": [roughened(song, triads=False) for song in songs[::2]], "test": songs[1::2]}


TASKS = {"wide": wide, "single": single, "rendered": rendered}


def score(model: ChordModel, songs: list[Song]) -> Evaluation:
    recognizer = Recognizer(model)
    return evaluate(
        {song.id: song.timeline for song in songs}, {song.id: recognizer.timeline(song.audio) for song in songs}
    )


def cell(result: Evaluation) -> str:
    return " / ".join(f"{100 * result.overall[metric]:.1f}" for metric in METRICS)


def table_row(task: str, parts: Parts, model: str, runs: Path, settings: list[str]) -> list[str | None]:
    songs = parts["choosing" if settings else "test"]

    def tuned(*changes: str) -> Evaluation:
        folder = runs / re.sub(r"[^\w.=-]", "_", "-".join([task, model, *changes]))
        train(load_recipe(f"chordzoo/{model}", changes), {task: parts["train"]}, folder, resume=True)
        return score(ChordModel.from_pretrained(folder), songs)

    before, after = score(ChordModel.from_pretrained(f"chordzoo/{model}"), songs), tuned(*settings)
    plain = cell(tuned("fine_tuning=false")) if task == "wide" else None
    return [task, f"`{model}`", cell(before), cell(after), with_interval(after.compare(before)["majmin"]), plain]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("recordings", "data", "runs"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--try", nargs="+", default=[], dest="settings", metavar="KEY=VALUE")
    given, rows = parser.parse_args(), []
    for task in ["wide"] if given.settings else TASKS:
        parts = TASKS[task](given.recordings, given.data)
        rows += [table_row(task, parts, model, given.runs, given.settings) for model in MODELS]
    if given.settings:
        print(as_markdown(COLUMNS, rows))
    else:
        record("fine-tuning-gains", COLUMNS, rows)


if __name__ == "__main__":
    main()

"""Train every system of the five papers' main tables for the same processor time, and score them.

python -m benchmarks.papers.baselines DATA SCORES RUNS [--minutes 10] [--only SYSTEM...]

DATA is what build_data.sh wrote, and SCORES what build_scores.py wrote. It can be stopped and started again, and
several copies share the work. Each run's steps are fixed when it starts, from the time that a few take on one core.

Equal time favours networks whose steps are cheap, so the runs show that a recipe learns, and test no paper's claim.
Only the systems for audio that have learned are recorded.
"""

import argparse
import json
import shutil
import time
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import torch
from filelock import FileLock, Timeout

from benchmarks.accuracy.note_accuracy import load_pieces
from benchmarks.recording import record, with_interval
from chordzoo import ChordModel, Evaluation, Timeline, collate, evaluate, evaluate_notes
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.files import write_text
from chordzoo.training.audio.building import build_clips, calibrate
from chordzoo.training.building import build_model, build_optimizer, uses_bfloat16
from chordzoo.training.notes.building import build_note_clips, divide
from chordzoo.training.recipe import Recipe, load_recipe
from chordzoo.training.run import train

# What all systems for audio share: the bundled BTC's optimizer, data and augmentation, and no dropout.
SHORT = (
    *("model.dropout=0.0", "model.separate_patches=false", "features.retune=true", "training.optimizer=muon"),
    *("training.learning_rate=2e-3", "training.warmup_steps=20", "training.weight_decay=0.03"),
    *("training.max_grad_norm=1", "training.mixed_precision=true", "training.distillation=0.8"),
    *("training.save_steps=200", "training.batch_size=8", "training.clip_seconds=10"),
)
FEATURES = {
    "btc": ("features.loudness=0.1",),
    "cnn": ("features.loudness=0.1",),
    "chordformer": ("features.hop_length=2048", "model.window_frames=108", "model.change_penalty=7.5"),
    "seq2seq": ("features.loudness=0.1", "features.sampling_rate=22050", "model.window_frames=108"),
}
CRF_TRAINING = {"optimizer": "adamw", "learning_rate": 3e-3, "weight_decay": 0.0}
# A first stage of pre-training takes this share of the time. A CRF gets half as much on top of its network's.
PRETRAINING = 0.2
# A system with less majmin than this on rwc-test has not learned.
LEARNED = 0.75
SOURCES = ("recordings", "pop")

BTC = ("btc-cnn", "btc-cnn-crf", "btc-crnn", "btc-crnn-crf", "btc-paper", "btc-crf")
CHORDFORMER = ("btc-cnn", "transformer", "cnn", "transformer-cnn", "cnn-blstm", "reweighted", "paper")
VARIANTS = ("btc", "btc-single-bi", "btc-fc", "ht", "ht-no-w", "ht-no-reg", "crnn", "ht-star")
NETWORK_BELOW = {"btc-cnn-crf": "btc-cnn", "btc-crnn-crf": "btc-crnn", "btc-crf": "btc-paper"}


@dataclass(frozen=True)
class Table:
    """A system is a recipe's name, then any changes after a plus sign. Each claim is (better, worse, metric)."""

    systems: tuple[str, ...]
    metrics: tuple[str, ...]
    vocabulary: str = "large"
    claims: tuple[tuple[str, str, str], ...] = ()


CHANGES = {"majmin": "model.vocabulary=majmin", "seed-1": "training.seed=1"}
CHORD_METRICS = ("root", "thirds", "triads", "sevenths", "tetrads", "majmin", "mirex")
TABLES = {
    "BTC": Table(
        (*BTC, "btc-paper+seed-1"),
        (*CHORD_METRICS, "seg"),
        claims=(
            *(("btc-paper", other, "majmin") for other in ("btc-cnn", "btc-crnn", "btc-cnn-crf", "btc-paper+seed-1")),
            *((crf, network, "majmin") for crf, network in NETWORK_BELOW.items()),
        ),
    ),
    "BTC, maj-min": Table(tuple(f"{name}+majmin" for name in BTC), ("root", "majmin"), "majmin"),
    "CNN-CRF": Table(("cnn-crf-paper",), ("majmin", "seg"), "majmin"),
    "ChordFormer": Table(
        tuple(f"chordformer-{name}" for name in CHORDFORMER),
        (
            "root",
            "thirds",
            "majmin",
            "triads",
            "sevenths",
            "tetrads",
            "mirex",
            "frame_accuracy",
            "chord_class_accuracy",
        ),
        "extended",
        (
            *(("chordformer-paper", f"chordformer-{name}", "majmin") for name in CHORDFORMER[:5]),
            ("chordformer-transformer-cnn", "chordformer-transformer", "majmin"),
            ("chordformer-reweighted", "chordformer-paper", "chord_class_accuracy"),
        ),
    ),
    "seq2seq": Table(
        ("seq2seq-te", "seq2seq-te-dm", "seq2seq-te-ds", "seq2seq-pte-ds"),
        ("root", "majmin", "thirds", "triads", "sevenths", "tetrads", "mirex", "underseg", "overseg", "seg"),
        claims=(
            ("seq2seq-te-dm", "seq2seq-te", "majmin"),
            ("seq2seq-te-dm", "seq2seq-te", "overseg"),
            ("seq2seq-te-ds", "seq2seq-te-dm", "majmin"),
            ("seq2seq-pte-ds", "seq2seq-te-ds", "majmin"),
        ),
    ),
    "Harmony Transformer": Table(
        tuple(f"notes+{variant}" for variant in VARIANTS),
        ("chord", "chord_segmentation", "key", "numeral", "numeral_segmentation"),
    ),
}


def reads_notes(system: str) -> bool:
    return system.startswith("notes")


def stages_of(system: str) -> list[Recipe]:
    name, _, change = system.partition("+")
    if reads_notes(system):
        return load_recipe("ht-star-roman", [f"model.variant={change}", "windows.epoch_steps=0"]).stages
    ours = load_recipe("btc-large-vocab")
    changes = [*SHORT, *FEATURES[name.partition("-")[0]], *([CHANGES[change]] if change else [])]
    return [
        replace(
            stage,
            augmentation=ours.augmentation,
            sources={source: ours.sources[source] for source in SOURCES},
            training=replace(stage.training, **(CRF_TRAINING if stage.training.freeze_encoder else {})),
        )
        for stage in load_recipe(name, changes).stages
    ]


@cache
def music(folder: Path, for_notes: bool) -> dict[str, Any]:
    if for_notes:
        return {"bps_fh": load_pieces(folder, "bps_fh", "fold-")}
    return {name: read_corpus("folder", folder / "v2" / name).songs for name in SOURCES}


def seconds_for_a_step(stage: Recipe, sources: dict[str, Any]) -> float:
    model, size = build_model(stage).train(), stage.training.batch_size
    few = {name: songs[:4] for name, songs in sources.items()}
    if model.input_modalities == "notes":
        clips = build_note_clips(stage, divide(stage, few)[0], model, 1)
    else:
        calibrate(
            model, clips := build_clips(replace(stage, training=replace(stage.training, max_steps=6)), few, model), True
        )
    optimizer, times = build_optimizer(stage, model) or torch.optim.AdamW(model.parameters()), []
    for step in range(6):
        times.append(time.process_time())
        with torch.autocast("cpu", enabled=uses_bfloat16(stage)):
            loss = model(**collate([clips[step * size + row] for row in range(size)])).loss
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimizer.step()
        optimizer.zero_grad()
    return (time.process_time() - times[2]) / 4


def planned(system: str, sources: dict[str, Any], runs: Path, minutes: float) -> Recipe:
    stages, file = stages_of(system), runs / f"{system}.steps.json"
    if not file.exists():
        has_crf = stages[-1].training.freeze_encoder
        shares = [1] if len(stages) == 1 else [1, PRETRAINING / 2] if has_crf else [PRETRAINING, 1 - PRETRAINING]
        below = network_below(system)
        known = json.loads((runs / f"{below}.steps.json").read_bytes()) if below else []
        for stage, share in list(zip(stages, shares, strict=True))[len(known) :]:
            known.append(max(1, round(60 * minutes * share / seconds_for_a_step(stage, sources))))
        write_text(file, json.dumps(known))
    first, *later = (
        replace(stage, training=replace(stage.training, max_steps=steps))
        for stage, steps in zip(stages, json.loads(file.read_bytes()), strict=True)
    )
    return replace(first, then=tuple(later))


def network_below(system: str) -> str | None:
    name, plus, change = system.partition("+")
    return NETWORK_BELOW[name] + plus + change if name in NETWORK_BELOW else None


def run(system: str, arguments: argparse.Namespace) -> None:
    """Leaves the system's results beside its folder: scores for notes, and for audio its chords of rwc-test."""
    folder, for_notes = arguments.runs / system, reads_notes(system)
    sources = music(arguments.scores if for_notes else arguments.data, for_notes)
    if (below := network_below(system)) and not (folder / "stage-1").exists():
        shutil.copytree(arguments.runs / below, folder / "stage-1", ignore=shutil.ignore_patterns("checkpoint-*"))
    train(planned(system, sources, arguments.runs, arguments.minutes), sources, folder, resume=True)
    model = ChordModel.from_pretrained(folder)
    if for_notes:
        results: Any = evaluate_notes(model, load_pieces(arguments.scores, "bps_fh", "fold-1"), as_in_paper=True)
    else:
        recognizer = Recognizer(model)
        results = {song.id: recognizer.timeline(song.audio).to_dicts() for song in test_songs(arguments.data)}
    write_text(arguments.runs / f"{system}.results.json", json.dumps(results))


@cache
def test_songs(data: Path) -> list[Any]:
    return read_corpus("folder", data / "rwc-test").songs


def print_table(title: str, table: Table, data: Path, runs: Path) -> dict[str, Evaluation]:
    """Returns the results of the systems for audio that have learned."""
    print(f"\n| {title} | steps | {' | '.join(table.metrics)} |")
    scored: dict[str, Evaluation] = {}
    for system in (system for system in table.systems if (runs / f"{system}.results.json").exists()):
        scores = json.loads((runs / f"{system}.results.json").read_bytes())
        if not reads_notes(system):
            references: dict[str, Timeline] = {song.id: song.timeline for song in test_songs(data)}
            scored[system] = evaluate(references, scores, table.vocabulary)
            scores = scored[system].overall
        steps = " + ".join(map(str, json.loads((runs / f"{system}.steps.json").read_bytes())))
        print(f"| {system} | {steps} | {' | '.join(f'{100 * scores[metric]:.1f}' for metric in table.metrics)} |")
    learned = {system: result for system, result in scored.items() if result.overall["majmin"] >= LEARNED}
    for better, worse, metric in table.claims:
        if {better, worse} <= set(learned):
            print(f"{better} less {worse}, {metric}: {with_interval(scored[better].compare(scored[worse])[metric])}")
    return learned


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("data", "scores", "runs"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--minutes", type=float, default=10, help="of one core, for each system")
    every = [system for table in TABLES.values() for system in table.systems]
    parser.add_argument("--only", nargs="*", default=every, choices=every, metavar="SYSTEM")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    arguments.runs.mkdir(parents=True, exist_ok=True)
    # A CRF needs its network, so the CRFs come last, and wait for a network that another copy is training.
    for system in sorted(arguments.only, key=lambda system: network_below(system) is not None):
        for needed in filter(None, (network_below(system), system)):
            try:
                with FileLock(arguments.runs / f"{needed}.lock", timeout=0 if needed == system else -1):
                    if not (arguments.runs / f"{needed}.results.json").exists():
                        run(needed, arguments)
            except Timeout:
                continue
    rows = [
        [f"`{system}`", 100 * result.overall["majmin"], 100 * result.overall["sevenths"]]
        for title, table in TABLES.items()
        for system, result in print_table(title, table, arguments.data, arguments.runs).items()
        if table.vocabulary != "majmin"
    ]
    if all((arguments.runs / f"{system}.results.json").exists() for system in every):
        command = f"python -m benchmarks.papers.baselines --minutes {arguments.minutes:g}"
        record("short-runs", ["Recipe", "majmin", "sevenths"], rows, command=command)


if __name__ == "__main__":
    main()

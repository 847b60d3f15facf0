"""Score models for notes on held-out pieces.

python -m benchmarks.accuracy.note_accuracy DATA MODEL... [--sets ...] [--record]

DATA is what build_scores.py wrote. Each --set KEY=VALUE changes a decoder setting, for tuning on validation sets.
"""

import argparse
import json
from functools import cache
from pathlib import Path

import datasets

from chordzoo import ChordModel, evaluate_notes
from chordzoo.catalogue import find_entry
from chordzoo.data.notes.pieces import Piece
from chordzoo.io.files import write_text

# The dataset, the beginning of the split's name, and the beginning of the ids.
SETS = {
    "bps-fh": ("bps_fh", "fold-1", ""),
    "bach-preludes": ("bach_wtc1", "fold-", ""),
    "when-in-rome-test": ("when_in_rome", "test", ""),
    "when-in-rome-songs": ("when_in_rome", "test", "OpenScore-Lieder"),
    "pop909-cl-test": ("pop909_cl", "test", ""),
    "rwc-midi-test": ("rwc_pop", "test", ""),
}
VALIDATION = {
    "when-in-rome-validation": ("when_in_rome", "validation", ""),
    "pop909-cl-validation": ("pop909_cl", "validation", ""),
    "rwc-midi-validation": ("rwc_pop", "validation", ""),
}


@cache
def load_pieces(data: Path, name: str, split: str, prefix: str = "") -> list[Piece]:
    rows = datasets.load_from_disk(data / name)
    keys = zip(rows["split"], rows["id"], strict=True)
    return [Piece.of(rows[at]) for at, key in enumerate(keys) if key[0].startswith(split) and key[1].startswith(prefix)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("models", nargs="+")
    parser.add_argument("--sets", nargs="+", default=list(SETS), choices=[*SETS, *VALIDATION])
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--record", action="store_true", help="write the scores into the model's registry entry")
    arguments = parser.parse_args()
    for name in arguments.models:
        for change in arguments.set or [""]:
            settings = {key: float(value) for key, _, value in (one.partition("=") for one in change.split(",")) if key}
            model, scores = ChordModel.from_pretrained(name, **settings), {}
            for test in arguments.sets:
                found = evaluate_notes(model, load_pieces(arguments.data, *(SETS | VALIDATION)[test]))
                scores[test] = {metric: round(100 * share, 1) for metric, share in found.items()}
                print(name, change, test, *(f"{metric} {value}" for metric, value in scores[test].items()), flush=True)
        if arguments.record and (entry := find_entry(name)):
            write_text(entry.scores_file, json.dumps(entry.scores | scores, indent=2) + "\n")


if __name__ == "__main__":
    main()

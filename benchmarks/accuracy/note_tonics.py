"""How often a model for notes finds the tonic of arranged songs.

python -m benchmarks.accuracy.note_tonics DATA MODEL...

DATA is what build_scores.py wrote. A song's tonic is that of the key that holds for longest. No model has seen these
Billboard songs. The invented pieces are new draws from the rules that also made training data for equichord-roman-v2.
"""

import argparse
from pathlib import Path

from benchmarks.accuracy.note_accuracy import load_pieces
from chordzoo import ChordModel, Timeline
from chordzoo.harmony.key import longest_key
from tools.data.notes.progressions import STYLES


def tonic_of(timeline: Timeline) -> int | None:
    key = longest_key((segment.named_key, segment.duration) for segment in timeline)
    return key and key.tonic


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("models", nargs="+")
    parser.add_argument("--split", default="test", choices=["test", "validation"])
    given = parser.parse_args()
    sets = {style: load_pieces(given.data, "invented", given.split, style) for style in STYLES}
    sets["blues"] = [piece.transpose(semitones) for piece in sets["blues"] for semitones in range(12)]
    sets["billboard"] = load_pieces(given.data, "billboard_arranged", given.split)
    for name in given.models:
        model = ChordModel.from_pretrained(name)
        for style, pieces in sets.items():
            right = sum(tonic_of(model.analyse(piece.score)) == tonic_of(piece.timeline) for piece in pieces)
            print(f"{name} {style}: {right} of {len(pieces)} ({right / len(pieces):.1%})", flush=True)


if __name__ == "__main__":
    main()

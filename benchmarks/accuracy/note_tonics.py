"""How often the default model for notes finds the tonic of arranged songs.

python -m benchmarks.accuracy.note_tonics DATA

DATA is what build_scores.py wrote. A song's tonic is that of the key that holds for longest. No model has seen these
Billboard songs. The invented pieces are new draws from the rules that also made training data for equichord-roman-v2.
"""

import argparse
from pathlib import Path

from benchmarks.accuracy.note_accuracy import load_pieces
from benchmarks.recording import record
from chordzoo import ChordModel, Timeline
from chordzoo.harmony.key import longest_key

STYLES = {"blues": ["blues"], "jazz and gospel": ["standard", "swing", "gospel"], "modal rock": ["modal"]}


def tonic_of(timeline: Timeline) -> int | None:
    key = longest_key((segment.named_key, segment.duration) for segment in timeline)
    return key and key.tonic


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data, model, rows = parser.parse_args().data, ChordModel.from_pretrained("chordzoo/equichord-roman-v2"), []
    sets = {"Billboard": load_pieces(data, "billboard_arranged", "test")}
    for title, styles in STYLES.items():
        pieces = [piece for style in styles for piece in load_pieces(data, "invented", "test", style)]
        shifts = range(12 if title == "blues" else 1)
        sets[f"Generated {title}"] = [piece.transpose(semitones) for piece in pieces for semitones in shifts]
    for title, pieces in sets.items():
        right = sum(tonic_of(model.analyse(piece.score)) == tonic_of(piece.timeline) for piece in pieces)
        rows.append([title, f"{right} of {len(pieces)}"])
    record("note-tonics", ["Arranged songs", "Right tonic"], rows)


if __name__ == "__main__":
    main()

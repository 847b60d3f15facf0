"""Choose the default ensemble's weights and change penalty on validation songs, and save it.

python -m tools.fit.tune_ensemble DATA/rwc-validation --output-dir registry/ensemble
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from chordzoo import EnsembleModel
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.evaluation.metrics import evaluate
from chordzoo.io.audio import load_audio
from chordzoo.parallel import attempt_each

MEMBERS = ["chordzoo/lv-chordia", "chordzoo/crema", "chordzoo/equichord-v2"]
# equichord-v2 was trained on renderings, so renderings would give it more weight than it earns on real records.
WEIGHTS = [(1.0, 0.0, 0.0), (0.0, 0.0, 1.0), (0.6, 0.1, 0.3), (0.5, 0.1, 0.4), (0.4, 0.2, 0.4), (0.4, 0.1, 0.5)]
METRICS = ("majmin", "sevenths", "seg")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--output-dir", type=Path)
    arguments = parser.parse_args()

    model = EnsembleModel.from_members(MEMBERS)
    model.config.reduces_first = True
    extractor = model.feature_extractor
    extractor.models()
    sets = [read_corpus("folder", folder).songs for folder in arguments.folders]
    heard = [
        list(
            attempt_each(lambda song: extractor.extract(load_audio(song.audio, extractor.sampling_rate).samples), songs)
        )
        for songs in sets
    ]
    results = {}
    print("weights, penalty, then for each folder:", *METRICS)
    for weights in WEIGHTS:
        model.member_weights.data = torch.tensor(weights)
        scored = [model.score_songs(features) for features in heard]
        for penalty in (2.0, 4.0, 8.0):
            decoder = replace(model.chord_decoder, change_penalty=penalty)
            row = []
            for songs, scores in zip(sets, scored, strict=True):
                estimates = {
                    song.id: decoder.timeline(frames, extractor.frame_rate, song.timeline.duration, "sevenths")
                    for song, frames in zip(songs, scores, strict=True)
                }
                overall = evaluate({song.id: song.timeline for song in songs}, estimates).overall
                row += [overall[metric] for metric in METRICS]
            results[weights, penalty] = np.mean(row)
            print(*weights, f"{penalty:4.0f} ", *(f"{100 * score:.1f}" for score in row))
    weights, penalty = max((choice for choice in results if all(choice[0])), key=lambda choice: results[choice])
    print(f"best mean: weights {weights}, change penalty {penalty}")
    if arguments.output_dir:
        model.member_weights.data = torch.tensor(weights)
        model.config.change_penalty = penalty
        model.save_pretrained(arguments.output_dir)


if __name__ == "__main__":
    main()

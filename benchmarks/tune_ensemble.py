"""Choose the default ensemble's weights and change penalty on validation songs, and save it.

python benchmarks/tune_ensemble.py DATA/pop909-validation DATA/rwc-validation --output-dir chordzoo/registry/ensemble
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from chordzoo import EnsembleModel
from chordzoo.data.corpora import read_corpus
from chordzoo.evaluation.metrics import evaluate
from chordzoo.io.audio import load_audio
from chordzoo.parallel import attempt_each

MEMBERS = ["chordzoo/lv-chordia", "chordzoo/crema"]
METRICS = ("majmin", "sevenths", "majmin_inv", "seg")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--output-dir", type=Path)
    arguments = parser.parse_args()

    model = EnsembleModel.from_members(MEMBERS)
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
    print("first weight, penalty, then for each folder:", *METRICS)
    for weight in (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.0):
        model.member_weights.data = torch.tensor([weight, 1 - weight])
        scored = [model.score_songs(features) for features in heard]
        for penalty in (2.0, 4.0, 8.0):
            decoder = replace(model.chord_decoder, change_penalty=penalty)
            row = []
            for songs, scores in zip(sets, scored, strict=True):
                estimates = {
                    song.id: decoder.timeline(frames, extractor.frame_rate, song.timeline.duration)
                    for song, frames in zip(songs, scores, strict=True)
                }
                overall = evaluate({song.id: song.timeline for song in songs}, estimates).overall
                row += [overall[metric] for metric in METRICS]
            results[weight, penalty] = np.mean(row)
            print(f"{weight:.1f} {penalty:4.0f} ", *(f"{100 * score:.1f}" for score in row))
    weight, penalty = max(results, key=lambda choice: results[choice])
    print(f"best mean: weights {weight:.1f} and {1 - weight:.1f}, change penalty {penalty}")
    if arguments.output_dir:
        model.member_weights.data = torch.tensor([weight, 1 - weight])
        model.config.change_penalty = penalty
        model.save_pretrained(arguments.output_dir)


if __name__ == "__main__":
    main()

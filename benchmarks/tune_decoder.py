"""Score a model's decoder settings on validation folders, changing one setting at a time and keeping the best.

python benchmarks/tune_decoder.py MODEL DATA/rwc-validation DATA/pop909-validation
Each song is heard as it is and as a worn copy, since clean renderings alone would ask for too little smoothing.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from chordzoo import ChordModel, evaluate
from chordzoo.data.audio.augmentation.sound import wear
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.decoding.decoder import Decoder
from chordzoo.io.audio import load_audio

METRICS = ("majmin", "sevenths", "majmin_inv", "seg")
CHOICES = {
    "change_weight": (0.0, 0.5, 1.0, 2.0, 3.0),
    "change_penalty": (0.0, 1.0, 2.0, 4.0, 7.0, 10.0),
    "inversion_penalty": (0.0, 0.5, 1.0, 1.5),
    "refine_boundaries": (False, True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("folders", nargs="+", type=Path)
    arguments = parser.parse_args()
    model, rng = ChordModel.from_pretrained(arguments.model), np.random.default_rng(0)
    extractor, references, scores = model.feature_extractor, {}, {}
    for song in (song for folder in arguments.folders for song in read_corpus("folder", folder).songs):
        clean = load_audio(song.audio, extractor.sampling_rate).samples
        for name, (samples, factor) in {
            "clean": (clean, 1),
            "worn": wear(clean, extractor.sampling_rate, song.timeline, rng),
        }.items():
            references[f"{song.id} {name}"] = song.timeline.stretch(factor)
            [scores[f"{song.id} {name}"]] = model.score_songs([extractor.extract(samples)])

    def quality(decoder: Decoder, setting: str) -> float:
        estimates = {
            song: decoder.timeline(scores[song], extractor.frame_rate, references[song].duration) for song in scores
        }
        overall = evaluate(references, estimates).overall
        print(
            f"{setting} = {getattr(decoder, setting)}:",
            *(f"{100 * overall[metric]:.2f}" for metric in METRICS),
            flush=True,
        )
        return float(np.mean([overall[metric] for metric in METRICS]))

    print(*METRICS)
    best, heads = model.chord_decoder, next(iter(scores.values()))
    unused = {"change_weight": heads.change is None, "inversion_penalty": heads.bass is None}
    for setting, values in CHOICES.items():
        if not unused.get(setting):
            candidates = [replace(best, **{setting: value}) for value in values]
            best = candidates[int(np.argmax([quality(candidate, setting) for candidate in candidates]))]
    print("best:", best)


if __name__ == "__main__":
    main()

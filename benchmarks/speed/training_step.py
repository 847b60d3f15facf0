"""The share of a training step that loading and augmenting take, in the training process itself.

python -m benchmarks.speed.training_step DATA/recordings RECIPE...
"""

import argparse
import time
from pathlib import Path

import torch

from chordzoo.data.audio.corpora import read_corpus
from chordzoo.training.audio.building import build_clips
from chordzoo.training.audio.clips import collate
from chordzoo.training.building import build_model, build_optimizer, uses_bfloat16
from chordzoo.training.recipe import load_recipe

WARM_UP_STEPS, STEPS = 3, 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("recipes", nargs="+")
    arguments = parser.parse_args()
    songs = read_corpus("folder", arguments.folder).songs
    for name in arguments.recipes:
        recipe = load_recipe(name).stages[0]
        model, size = build_model(recipe).train(), recipe.training.batch_size
        clips = build_clips(recipe, {arguments.folder.name: songs}, model)
        optimizer = build_optimizer(recipe, model) or torch.optim.AdamW(model.parameters())
        loading = total = 0.0
        for step in range(WARM_UP_STEPS + STEPS):
            start = time.perf_counter()
            batch = collate([clips[step * size + index] for index in range(size)])
            loaded = time.perf_counter()
            with torch.autocast("cpu", torch.bfloat16, enabled=uses_bfloat16(recipe)):
                loss = model(**batch).loss
            loss.backward()
            optimizer.step()
            optimizer.zero_grad()
            if step >= WARM_UP_STEPS:
                loading += loaded - start
                total += time.perf_counter() - start
        print(f"{name}: {1000 * total / STEPS:.0f} ms a step, {loading / total:.1%} of it loading and augmenting")


if __name__ == "__main__":
    main()

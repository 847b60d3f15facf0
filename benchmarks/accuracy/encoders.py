"""Train the recipe `encoder` on two models of speech, and the same head on a spectrogram, and score them.

python -m benchmarks.accuracy.encoders RECORDINGS DATA RUNS    (finished runs and scores are kept)

All three hear every fourth song of two sets, with no augmentation of pitch, since an encoder's states allow none.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from benchmarks.accuracy.chords import score
from benchmarks.recording import record
from chordzoo import Augmentation
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.io.files import write_text
from chordzoo.models.audio.pretrained_encoder.configuration import PretrainedEncoderConfig
from chordzoo.training.recipe import Recipe, load_recipe
from chordzoo.training.run import train

ENCODERS = ("openai/whisper-tiny", "facebook/wav2vec2-base-960h")
SOURCES, SETS = ("recordings", "pop"), ["dev", "rwc-test"]
_HEAD = (
    *("encoders", "decoder", "window_frames", "window_margin", "intermediate_size", "num_hidden_layers", "dropout"),
    *("absolute_positions", "distance_penalty"),
)


def on_a_spectrogram() -> Recipe:
    head = {name: getattr(PretrainedEncoderConfig(), name) for name in _HEAD}
    features = {"retune": False, "loudness": 0.1}
    recipe = load_recipe("encoder")
    return replace(recipe, model={"model_type": "btc", **head}, features=features, augmentation=Augmentation.none())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("recordings", "data", "runs"):
        parser.add_argument(name, type=Path)
    arguments, rows = parser.parse_args(), []
    songs = {source: read_corpus("folder", arguments.data / "v3" / source).songs[::4] for source in SOURCES}
    recipes = {f"`{name}`": load_recipe("encoder", [f"model.encoder={name}"]) for name in ENCODERS}
    for title, recipe in ({"BTC's spectrogram": on_a_spectrogram()} | recipes).items():
        folder = arguments.runs / Path(recipe.model.get("encoder", "spectrogram")).name
        if not (file := folder / "scores.json").exists():
            train(recipe, songs, folder, resume=True)
            write_text(file, json.dumps(score(str(folder), SETS, arguments.recordings, arguments.data)))
        scores = json.loads(file.read_bytes())
        cells = ("{majmin} / {sevenths} / {seg}".format(**scores[name]) for name in SETS)
        rows.append([title, recipe.training.max_steps, *cells])
    record("encoders", ["The head reads", "Steps", *SETS], rows)


if __name__ == "__main__":
    main()

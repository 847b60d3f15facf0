"""Which parts of equichord-v2's recipe matter on real songs: short runs that each differ from the first in one way.

python -m benchmarks.accuracy.recipe_factors VALIDATION DATA RUNS    (finished runs are kept)
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

from benchmarks.accuracy.validation import COLUMNS, chord_rows, decoded, heard
from benchmarks.recording import record
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.training.recipe import Recipe, load_recipe
from chordzoo.training.run import train

RECORDED = ("recordings", "sung", "games")
# By the run's folder: what differs, and the changes to the recipe.
FACTORS = {
    "as-it-is": ("None", ()),
    "another-seed": ("Only the seed", ("training.seed=1",)),
    "plain-styles": ("Only the two plain rendered styles", ()),
    "never-live": ("No live share", ("model.live_share=0.0",)),
    "fewer-qualities": ("The large vocabulary, with no ninths or power chords", ("model.vocabulary=large",)),
    "more-recorded": ("Recordings in 85% of the clips", ("sources.recordings.share=2.6",)),
    "less-recorded": ("Recordings in 25% of the clips", ("sources.recordings.share=0.06",)),
    "fresh": ("From fresh weights", ("model.model_type=equichord",)),
    "fresh-and-wide": ("From fresh weights, 64 wide", ("model.model_type=equichord", "model.hidden_size=64")),
}


def recipe_of(name: str, steps: int) -> Recipe:
    recipe = load_recipe("equichord-v2", [f"training.max_steps={steps}", *FACTORS[name][1]]).stages[0]
    if name == "plain-styles":
        shares = {source: recipe.sources[source] for source in RECORDED}
        rest = 1 - sum(source["share"] for source in shares.values())
        return replace(recipe, sources=shares | {plain: {"share": rest / 2} for plain in ("plain", "pop909")})
    return replace(recipe, start_from=None) if name.startswith("fresh") else recipe


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("validation", "data", "runs"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--steps", type=int, default=800)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in FACTORS:
        if not (arguments.runs / name / "config.json").exists():
            recipe = recipe_of(name, arguments.steps)
            songs = {source: read_corpus("folder", arguments.data / "v3" / source).songs for source in recipe.sources}
            train(recipe, songs, arguments.runs / name, resume=True)
    folder = arguments.validation / "songs"
    songs = {difference: heard(str(arguments.runs / name), folder) for name, (difference, _) in FACTORS.items()}
    record("recipe-factors", ["Change", *COLUMNS], chord_rows({title: decoded(each) for title, each in songs.items()}))


if __name__ == "__main__":
    main()

"""Two of the papers' claims, on the rendered test songs, whose labels are human.

python benchmarks/claims.py crf DATA RUNS            the CRF raises segmentation
python benchmarks/claims.py reweighting DATA RUNS    reweighting raises class-wise accuracy

It trains what it needs below RUNS, and keeps finished runs. For DATA, see build_data.sh.
"""

import argparse
from pathlib import Path

from chordzoo import ChordModel, ChordRecognitionPipeline, evaluate
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.parallel import attempt_each
from chordzoo.training.recipe import load_recipe
from chordzoo.training.run import train

FURTHER_TRAINING = (
    *("start_from=chordzoo/chordformer", "training.max_steps=80", "training.learning_rate=5e-4"),
    *("training.warmup_steps=5", "training.seed=1"),
)


def trained(recipe: str, changes: tuple[str, ...], data: Path, folder: Path) -> ChordModel:
    if not (folder / "config.json").exists():
        sources = {name: read_corpus("folder", data / name).songs for name in ("recordings", "billboard")}
        train(load_recipe(recipe, changes), sources, folder, resume=True)
    return ChordModel.from_pretrained(folder)


def with_and_without_crf(data: Path, runs: Path) -> dict[str, ChordModel]:
    final, first = trained("cnn-crf-majmin", (), data, runs / "cnn-crf-majmin"), runs / "cnn-crf-majmin" / "stage-3"
    return {
        "argmax": ChordModel.from_pretrained(first, refine_boundaries=True),
        "crf": final,
        "viterbi": ChordModel.from_pretrained(first, decoder="viterbi", change_penalty=7.0, refine_boundaries=True),
    }


def with_and_without_reweighting(data: Path, runs: Path) -> dict[str, ChordModel]:
    """The bundled model, trained on for the same clips with each loss."""
    return {
        f"gamma {gamma}": trained(
            "chordformer", (*FURTHER_TRAINING, f"model.reweight_gamma={gamma}"), data, runs / f"gamma-{gamma}"
        )
        for gamma in (0.0, 0.5)
    }


CLAIMS = {
    "crf": (with_and_without_crf, "majmin", ("majmin", "overseg", "underseg", "seg")),
    "reweighting": (with_and_without_reweighting, "extended", ("majmin", "frame_accuracy", "class_accuracy")),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("claim", choices=list(CLAIMS))
    parser.add_argument("data", type=Path)
    parser.add_argument("runs", type=Path)
    arguments = parser.parse_args()
    make_models, vocabulary, metrics = CLAIMS[arguments.claim]
    songs = [
        song for name in ("rwc-test", "pop909-test") for song in read_corpus("folder", arguments.data / name).songs
    ]
    references, baseline = {song.id: song.timeline for song in songs}, None
    print(f"{len(songs)} songs; each score, then its difference from the first row with a 95% interval:", *metrics)
    for name, model in make_models(arguments.data, arguments.runs).items():
        found = attempt_each(ChordRecognitionPipeline(model), [song.audio for song in songs])
        result = evaluate(references, dict(zip(references, found, strict=True)), vocabulary)
        cells = [f"{100 * result.overall[metric]:.1f}" for metric in metrics]
        if baseline:
            for at, change in enumerate(map(result.compare(baseline).get, metrics)):
                low, high = (100 * bound for bound in change["interval"])
                cells[at] += f" ({100 * change['difference']:+.1f}; {low:+.1f} to {high:+.1f})"
        baseline = baseline or result
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

"""Two of the papers' claims, tried on the bundled models. The test songs are rendered, and their labels human.

python -m benchmarks.papers.claims crf DATA RUNS        the CRF raises segmentation
python -m benchmarks.papers.claims decoder DATA RUNS    a decoder of tokens beats labelling frames

It trains what it needs below RUNS, and keeps finished runs. For DATA, see build_data.sh.
"""

import argparse
from pathlib import Path

from benchmarks.recording import record, with_interval
from chordzoo import ChordModel, ChordRecognitionPipeline, evaluate
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.parallel import attempt_each
from chordzoo.training.recipe import load_recipe
from chordzoo.training.run import train

# The bundled seq2seq's penalties suit its decoder and its vote together. These suit either alone.
ONE_VOTE = {"change_penalty": 7.0, "rarity_penalty": 3.0}


def with_and_without_crf(data: Path, runs: Path) -> dict[str, ChordModel]:
    recipe = load_recipe("cnn-crf-majmin")
    sources = {name: read_corpus("folder", data / "v3" / name).songs for name in recipe.sources}
    train(recipe, sources, runs / "cnn-crf-majmin", resume=True)
    first = runs / "cnn-crf-majmin" / f"stage-{len(recipe.then)}"
    return {
        "argmax": ChordModel.from_pretrained(first, refine_boundaries=True),
        "CRF": ChordModel.from_pretrained(runs / "cnn-crf-majmin", repeat_weight=0.0),
        "Viterbi, penalty 7": ChordModel.from_pretrained(
            first, decoder="viterbi", change_penalty=7.0, refine_boundaries=True
        ),
    }


def with_and_without_decoder(data: Path, runs: Path) -> dict[str, ChordModel]:
    """The parts of seq2seq-split, with its own weights."""
    whole, encoder = ChordModel.from_pretrained("seq2seq-split"), ChordModel.from_pretrained("seq2seq-split")
    encoder.token_decoder = None
    encoder.config.update(ONE_VOTE)
    return {
        "The encoder alone, with Viterbi": encoder,
        "The decoder, without the vote": ChordModel.from_pretrained("seq2seq-split", frame_vote=0.0, **ONE_VOTE),
        "Both, as bundled": whole,
    }


CLAIMS = {
    "crf": (with_and_without_crf, "Decoder", "majmin", ("majmin", "overseg", "underseg", "seg")),
    "decoder": (with_and_without_decoder, "Part", "large", ("majmin", "overseg", "seg")),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("claim", choices=list(CLAIMS))
    parser.add_argument("data", type=Path)
    parser.add_argument("runs", type=Path)
    arguments = parser.parse_args()
    make_models, heading, vocabulary, metrics = CLAIMS[arguments.claim]
    songs = [
        song for name in ("rwc-test", "pop909-test") for song in read_corpus("folder", arguments.data / name).songs
    ]
    references, baseline, rows = {song.id: song.timeline for song in songs}, None, []
    for name, model in make_models(arguments.data, arguments.runs).items():
        found = attempt_each(ChordRecognitionPipeline(model), [song.audio for song in songs])
        result = evaluate(references, dict(zip(references, found, strict=True)), vocabulary)
        cells = {metric: f"{100 * result.overall[metric]:.1f}" for metric in metrics}
        if baseline:
            changes = result.compare(baseline)
            cells = {metric: f"{cell}, {with_interval(changes[metric])}" for metric, cell in cells.items()}
        baseline = baseline or result
        rows.append([name, *cells.values()])
    command = f"python -m benchmarks.papers.claims {arguments.claim}"
    record(f"claim-{arguments.claim}", [heading, *metrics], rows, command=command)


if __name__ == "__main__":
    main()

"""`chordzoo plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import chordzoo
from chordzoo.catalogue import DEFAULT_MODEL
from chordzoo.cli.console import finish
from chordzoo.cli.options import AudioDir, Device, EstimateDirs, Jobs, Models, ReferenceDir, VocabularyName
from chordzoo.errors import require
from chordzoo.io.files import atomic_path

app = typer.Typer(no_args_is_help=True, help="Draw the papers' figures for a model.")

_SUFFIXES = (".png", ".svg", ".pdf")


def _picture(path: Path) -> Path:
    if path.suffix.lower() not in _SUFFIXES:
        raise typer.BadParameter(f"the name must end in {', '.join(_SUFFIXES)}")
    require("matplotlib", "plots")
    return path


Output = Annotated[Path, typer.Option("--output", "-o", callback=_picture, help="A .png, .svg or .pdf file.")]
Model = Annotated[str, typer.Option(help="A folder, a registry id or a Hub id.")]


def _load(model: str, device: str | None = None) -> Any:
    from chordzoo.inference.choosing import load_model

    return load_model([model], device)


def _save(figure: Any, path: Path) -> None:
    with atomic_path(path) as draft:
        figure.savefig(draft)


@app.command()
def attention(
    song: Path,
    output: Output,
    model: Model = "chordzoo/btc-majmin",
    start: Annotated[float, typer.Option(min=0, help="Where the window begins, in seconds.")] = 0.0,
    reference: Annotated[Path | None, typer.Option(help="An annotation, whose chords name the rows.")] = None,
    device: Device = None,
) -> None:
    """Each layer's attention over one window of a song."""
    chords = None if reference is None else chordzoo.read_annotation(reference)
    _save(chordzoo.plot_attention(_load(model, device), song, start, chords), output)


@app.command()
def confusion(
    reference_dir: ReferenceDir,
    output: Output,
    model: Annotated[str | None, typer.Option(show_default=DEFAULT_MODEL, help="A model to run.")] = None,
    estimates: Annotated[Path | None, typer.Option(help="A folder of results, in place of a model.")] = None,
    audio_dir: AudioDir = None,
    vocabulary: VocabularyName = None,
    device: Device = None,
    jobs: Jobs = None,
) -> None:
    """What each quality is taken for, where the root is right."""
    if model and estimates:
        raise typer.BadParameter("give --model or --estimates, not both")

    from chordzoo.cli.scoring import References

    songs = References(reference_dir, audio_dir, device, jobs)
    [found] = songs.estimates(*(([estimates], []) if estimates else ([], [model or DEFAULT_MODEL]))).values()
    if found:
        references = {song: songs.timelines[song] for song in found}
        _save(chordzoo.plot_confusion(references, found, vocabulary or "large"), output)
    finish(songs.problems)


@app.command()
def classes(
    reference_dir: ReferenceDir,
    output: Output,
    model: Models = None,
    estimates: EstimateDirs = None,
    audio_dir: AudioDir = None,
    vocabulary: VocabularyName = None,
    device: Device = None,
    jobs: Jobs = None,
) -> None:
    """The accuracy on each quality, for one system or several."""
    from chordzoo.cli.scoring import References

    songs = References(reference_dir, audio_dir, device, jobs)
    results = songs.evaluate(estimates or [], model or ([] if estimates else [DEFAULT_MODEL]), vocabulary or "large")
    _save(chordzoo.plot_class_accuracy(results), output)
    finish(songs.problems)


@app.command()
def weights(output: Output, model: Model = "chordzoo/cnn-crf-majmin") -> None:
    """The correlations between the output layer's weights for the 24 triads."""
    _save(chordzoo.plot_weight_correlations(_load(model)), output)


@app.command()
def embeddings(
    reference_dir: ReferenceDir,
    output: Output,
    model: Model = "chordzoo/seq2seq-split",
    audio_dir: AudioDir = None,
    device: Device = None,
) -> None:
    """A 2-D map of the encoder's output, with a point for each annotated chord."""
    from chordzoo.data.audio.corpora import read_corpus

    corpus = read_corpus("folder", reference_dir, audio_dir)
    songs = [song for song in corpus.songs if song.audio]
    _save(chordzoo.plot_embeddings(_load(model, device), songs), output)
    finish(
        [*corpus.problems, *(f"{song.id}: no recording is paired with it" for song in corpus.songs if not song.audio)]
    )

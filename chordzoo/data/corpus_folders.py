"""Labelled music as the commands take it: files in a corpus's layout, or a dataset from `save_to_disk`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from chordzoo.data.audio.corpora import read_corpus
from chordzoo.data.audio.songs import Corpus
from chordzoo.data.datasets import is_saved_dataset, load_corpus, songs_of
from chordzoo.data.notes.corpora import read_pieces
from chordzoo.data.notes.pieces import Piece
from chordzoo.errors import InputError, UsageError, require

if TYPE_CHECKING:
    from datasets import Dataset


def open_songs(
    path: Path, corpus: str = "folder", audio_dir: Path | None = None, annotator: str | None = None
) -> Corpus:
    if (saved := _saved_dataset(path, corpus, audio_dir, annotator)) is not None:
        return Corpus(list(songs_of(saved)))
    return read_corpus(corpus, path, audio_dir, annotator=annotator)


def open_pieces(path: Path, corpus: str = "folder") -> tuple[list[Piece], list[str]]:
    """At least one piece, and a line for each that cannot be used."""
    if (saved := _saved_dataset(path, corpus)) is not None:
        return list(map(Piece.of, saved)), []
    pieces, problems = read_pieces(corpus, path)
    if not pieces:
        cause = f" ({problems[0]})" if problems else ""
        raise InputError(f"{path}: no piece has both notes and labels{cause}; does --corpus name its layout?")
    return pieces, problems


def open_dataset(path: Path, corpus: str = "folder", audio_dir: Path | None = None) -> "Dataset":
    saved = _saved_dataset(path, corpus, audio_dir)
    return load_corpus(path, corpus, audio_dir) if saved is None else saved


def _saved_dataset(path: Path, corpus: str, audio_dir: Path | None = None, annotator: str | None = None) -> Any:
    if not is_saved_dataset(path):
        return None
    if corpus != "folder" or audio_dir or annotator:
        raise UsageError(f"{path}: is a saved dataset, to which --corpus, --audio-dir and --annotator do not apply")
    return require("datasets").load_from_disk(str(path))

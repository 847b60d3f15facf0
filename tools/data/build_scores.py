"""Read every corpus of notes once, and save it as a dataset: python -m tools.data.build_scores SOURCES DATA [NAME...]

SOURCES holds corpora/*.tar.gz (see docs/training.md). The arranged sets come last, since they are made from the others.
"""

import re
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import datasets

import chordzoo
from chordzoo.data.notes.pieces import TRAIN, Piece
from chordzoo.training.recipe import load_recipe
from tools.data.notes.arranging import for_band, for_combo, for_keyboard, set_anew, with_backing
from tools.data.notes.billboard import read_billboard
from tools.data.notes.progressions import invent

LAYOUTS = {
    "bps_fh": "bps-fh",
    "bach_wtc1": "bach-preludes",
    "when_in_rome": "when-in-rome",
    "pop909_cl": "pop909-cl",
    "rwc_pop": "rwc",
}
INVENTED = {"blues": 450, "standard": 600, "modal": 350, "swing": 200, "gospel": 300}
HELD_OUT_OF_EACH_STYLE = 40
BAND_QUARTERS = 160


@contextmanager
def unpacked(sources: Path, name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, tarfile.open(sources / "corpora" / f"{name}.tar.gz") as archive:
        archive.extractall(folder, filter="data")
        yield Path(folder, name)


def saved(data: Path, name: str, wanted: Callable[[str, str], object]) -> Iterator[Piece]:
    rows = datasets.load_from_disk(data / name)
    return (Piece.of(rows[at]) for at, key in enumerate(zip(rows["id"], rows["split"], strict=True)) if wanted(*key))


def billboard_arranged(sources: Path, data: Path) -> Iterator[Piece]:
    """A song to train on is set once by a small group, and its opening once by the band. Others are set once, whole."""
    with unpacked(sources, "billboard") as folder:
        songs = read_billboard(folder)
    for index, song in enumerate(songs):
        if song.split != TRAIN:
            yield set_anew(song, for_band if index % 2 else for_combo)
        else:
            yield set_anew(song, for_combo)
            yield set_anew(song.opening(BAND_QUARTERS), for_band)


def invented(sources: Path, data: Path) -> Iterator[Piece]:
    for style, count in INVENTED.items():
        for split in (TRAIN, "validation", "test"):
            for number in range(count if split == TRAIN else HELD_OUT_OF_EACH_STYLE):
                yield set_anew(invent(style, number, split), for_band if number % 8 == 7 else for_combo)


def pop909_backed(sources: Path, data: Path) -> Iterator[Piece]:
    pieces = saved(data, "pop909_cl", lambda name, split: split == TRAIN and int(name) % 2)
    return (set_anew(piece, with_backing) for piece in pieces if piece.score.bars)


def classical_arranged(sources: Path, data: Path) -> Iterator[Piece]:
    """Of When in Rome, only what equichord-roman-v2 may learn from."""
    allowed = load_recipe("equichord-roman-v2").sources["when_in_rome"]["only"]
    for piece in saved(data, "when_in_rome", lambda name, split: split == TRAIN and re.search(allowed, name)):
        yield from (set_anew(piece, for_keyboard, variation) for variation in range(4))
    for piece in saved(data, "bps_fh", lambda name, split: split != "fold-1"):
        yield from (set_anew(piece, for_keyboard, variation) for variation in range(2))


ARRANGED = {build.__name__: build for build in (invented, billboard_arranged, pop909_backed, classical_arranged)}


def main(sources: Path, data: Path, names: list[str]) -> None:
    for name in names or [*LAYOUTS, *ARRANGED]:
        if name in ARRANGED:
            dataset = datasets.Dataset.from_list([piece.to_row() for piece in ARRANGED[name](sources, data)])
        else:
            with unpacked(sources, name) as folder:
                dataset = chordzoo.load_scores(folder, LAYOUTS[name])
        dataset.save_to_disk(data / name)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])

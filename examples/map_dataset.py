"""Add chords to a dataset of audio: python examples/map_dataset.py FOLDER chords.parquet"""

import sys
from pathlib import Path
from typing import Any

from datasets import Audio, Dataset
from transformers import pipeline

import chordzoo


def add_chords(songs: Dataset) -> Dataset:
    recognize = pipeline("chord-recognition")

    def chords_of(row: dict[str, Any]) -> dict[str, Any]:
        try:
            return {"chords": recognize(row)}
        except chordzoo.InputError as error:
            print(error, file=sys.stderr)
            return {"chords": None}

    # Decoded rows work too, but an undecoded column needs no torchcodec.
    return songs.cast_column("audio", Audio(decode=False)).map(chords_of)


if __name__ == "__main__":
    folder, output = sys.argv[1:]
    files = sorted(str(file) for file in Path(folder).rglob("*") if file.suffix in (".mp3", ".ogg", ".flac", ".wav"))
    add_chords(Dataset.from_dict({"file": files, "audio": files})).remove_columns("audio").to_parquet(output)

"""Use each dependency once, in the working folder. .ci/check-lowest runs this with the lowest versions installed."""

import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from io import BytesIO, TextIOWrapper
from pathlib import Path

import soundfile

import chordzoo
from chordzoo.cli import main
from chordzoo.testing import CHORD_SECONDS, PROGRESSION, SAMPLING_RATE, play

CHORDS = PROGRESSION[:4]
KERN = "**kern\n*M4/4\n=1\n1C 1e 1g\n=2\n1GG 1d 1b\n==\n*-\n"


def command(*arguments: str) -> str:
    """Run the command in this process, which imports PyTorch only once, and give what it printed."""
    sys.argv, printed = ["chordzoo", *arguments], TextIOWrapper(BytesIO(), "utf-8", write_through=True)
    try:
        with redirect_stdout(printed):
            main()
    except SystemExit as stop:
        if stop.code:
            raise RuntimeError(f"chordzoo {' '.join(arguments)} failed") from stop
    printed.seek(0)
    return printed.read()


def assert_chords(segments: list[dict], expected: tuple[str, ...] = CHORDS) -> None:
    assert tuple(row["chord"] for row in segments if row["end"] - row["start"] > 0.6) == expected, segments


def write_songs() -> None:
    Path("songs").mkdir()
    for name in ("first", "second"):
        soundfile.write(f"songs/{name}.mp3", play(CHORDS), SAMPLING_RATE)
        rows = (f"{at * CHORD_SECONDS} {(at + 1) * CHORD_SECONDS} {chord}\n" for at, chord in enumerate(CHORDS))
        Path(f"songs/{name}.lab").write_text("".join(rows))


def use_the_command() -> None:
    assert "recognize" in command("--help")
    assert "chordzoo/equichord" in command("list")
    for suffix in ("lab", "json", "mid", "html", "png"):
        command("recognize", "songs/first.mp3", "-o", f"result.{suffix}")
    assert_chords(chordzoo.read_annotation("result.lab").to_dicts())
    assert "majmin" in command("evaluate", "songs", "--model", "chordzoo/equichord")
    command("onnx", "chordzoo/equichord", "-o", "model.onnx")


def use_every_kind_of_model() -> None:
    from transformers import pipeline

    # crema is downloaded without pip, and converted with h5py.
    for model in ("chordzoo/crema", "chordzoo/btc-majmin"):
        assert_chords(pipeline("chord-recognition", model=model)("songs/first.mp3", vocabulary="majmin"))
    Path("piece.krn").write_text(KERN)
    assert_chords(chordzoo.recognize("piece.krn"), ("C:maj", "G:maj"))
    assert_chords(chordzoo.recognize("result.mid", vocabulary="majmin"))


def train_and_plot() -> None:
    import datasets

    chordzoo.load_corpus("songs").save_to_disk("dataset")
    assert len(datasets.load_from_disk("dataset")) == 2
    small = ("--set", "training.batch_size=1", "--set", "training.clip_seconds=2")
    command("train", "chordzoo/equichord", "--data", "songs", "--output-dir", "model", "--max-steps", "1", *small)
    assert_chords(chordzoo.recognize("songs/first.mp3", "model", vocabulary="majmin"))
    assert "README.md" in command("publish", "model", "nobody/model", "--dry-run")
    assert ".parquet" in command("publish", "--dataset", "songs", "nobody/songs", "--dry-run")
    command("plot", "embeddings", "songs", "-o", "embeddings.png")


def import_the_rest() -> None:
    """These need a spreadsheet or another program to do anything."""
    for module in ("openpyxl", "pyrubberband"):
        importlib.import_module(module)


def passes(step: Callable[[], None]) -> bool:
    try:
        step()
    except Exception:
        traceback.print_exc(limit=-4)
        print(f"FAILED: {step.__name__}", flush=True)
        return False
    print(f"passed: {step.__name__}", flush=True)
    return True


if __name__ == "__main__":
    assert importlib.util.find_spec("pip") is None, "this environment is meant to have no pip"
    results = list(
        map(passes, (write_songs, use_the_command, use_every_kind_of_model, train_and_plot, import_the_rest))
    )
    sys.exit(not all(results))

"""Fine-tune a bundled model on a small folder of recordings with the stock Trainer, and score it on the rest.

python examples/fine_tune.py [FOLDER] [--model ID] [--output-dir DIR]

FOLDER holds audio beside .lab, .jams or .csv files. Without one, we make clips of an organ whose loudest partials
are a twelfth and a seventeenth above each note, so that it seems to play other chords than it does.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from transformers import Trainer, TrainingArguments

import chordzoo
from chordzoo.testing import CHORD_SECONDS, SAMPLING_RATE, play

ORGAN = (0.3, 0.1, 1.0, 0.0, 0.9, 0.3, 0.6)


def make_organ_clips(folder: Path, count: int = 16) -> None:
    rng = np.random.default_rng(0)
    triads = [str(chord) for chord in chordzoo.Vocabulary.named("majmin")][:24]
    for number in range(count):
        chords = rng.choice(triads, 6).tolist()
        soundfile.write(folder / f"{number}.wav", play(chords, harmonics=ORGAN), SAMPLING_RATE)
        rows = (f"{at * CHORD_SECONDS} {(at + 1) * CHORD_SECONDS} {chord}\n" for at, chord in enumerate(chords))
        (folder / f"{number}.lab").write_text("".join(rows))


def fine_tune(folder: Path, name: str, output_dir: Path, steps: int | None = None) -> Any:
    """The scores of the held-out songs, before and after."""
    model = chordzoo.ChordModel.from_pretrained(name)
    tuning = chordzoo.FineTuning(model, chordzoo.load_corpus(folder), hold_out=0.25)
    arguments = TrainingArguments(
        output_dir, max_steps=steps or tuning.steps(), learning_rate=8e-4, warmup_steps=10, save_strategy="no"
    )
    trainer = Trainer(model, arguments, chordzoo.collate, tuning.clips(), callbacks=[tuning])
    trainer.train()
    trainer.save_model()
    return tuning.verdict


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--model", default="chordzoo/btc-large-vocab")
    parser.add_argument("--output-dir", type=Path, default=Path("fine-tuned"))
    parser.add_argument("--steps", type=int, help="by default, as many as suit the amount of music")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as made:
        if arguments.folder is None:
            make_organ_clips(Path(made))
        print(fine_tune(arguments.folder or Path(made), arguments.model, arguments.output_dir, arguments.steps))

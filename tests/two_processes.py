"""What test_training.py runs under `accelerate launch`: one step of the stock Trainer, then the command."""

import sys
from pathlib import Path

import safetensors.torch
from support import run
from transformers import Trainer, TrainerCallback, TrainingArguments

from chordzoo import ChordClips, ChordModel, collate
from chordzoo.data.audio.corpora import read_corpus


def take_one_step(songs, output_dir, batch_size):
    """The gradients for four whole songs of unequal length, which no two processes can share evenly."""
    gradients = {}

    class KeepGradients(TrainerCallback):
        def on_pre_optimizer_step(self, *_, **__):
            gradients.update(
                {name: parameter.grad.clone().contiguous() for name, parameter in model.named_parameters()}
            )

    model = ChordModel.from_pretrained("chordzoo/equichord")
    clips = ChordClips(read_corpus("folder", songs).songs, model, seconds=None)
    arguments = TrainingArguments(
        output_dir,
        max_steps=1,
        per_device_train_batch_size=batch_size,
        max_grad_norm=0,
        use_cpu=True,
        save_strategy="no",
    )
    assert arguments.world_size * batch_size == len(clips)
    Trainer(model, arguments, collate, clips, callbacks=[KeepGradients()]).train()
    return gradients if arguments.should_save else None


if __name__ == "__main__":
    songs, recipe, folder = map(Path, sys.argv[1:])
    if gradients := take_one_step(songs, folder / "together", batch_size=2):
        safetensors.torch.save_file(gradients, folder / "gradients.safetensors")
    result = run("train", recipe, "--data", songs, "--output-dir", folder / "two", "--max-steps", 3)
    assert result.status == 0, result.err

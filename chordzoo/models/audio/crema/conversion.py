"""The weights of the crema 0.2.0 wheel."""

import io
from zipfile import ZipFile

import h5py
import numpy as np
import torch

from chordzoo.models.audio.crema.configuration import CremaConfig
from chordzoo.models.audio.crema.modeling import CremaModel

_NORM_EPSILON = 1e-3
_DENSE_LAYERS = {"pitches": "chord_pitch", "root": "chord_root", "bass": "chord_bass", "classifier": "chord_tag"}


@torch.random.fork_rng(devices=[])  # Building a model must not disturb the caller's seed.
def convert(wheel: ZipFile) -> CremaModel:
    with h5py.File(io.BytesIO(wheel.read("crema/models/chord/model.h5")), "r") as file:

        def read(layer: str, name: str) -> np.ndarray:
            return file[f"model_weights/{layer}/{layer}/{name}:0"][()]

        state = {
            "transient_filter.weight": read("conv2d_1", "kernel").transpose(3, 2, 0, 1),
            "transient_filter.bias": read("conv2d_1", "bias"),
            "projection.weight": read("conv2d_2", "kernel")[0, :, 0].T,
            "projection.bias": read("conv2d_2", "bias"),
        }
        for index in range(5):
            layer = f"batch_normalization_{index + 1}"
            scale = read(layer, "gamma") / np.sqrt(read(layer, "moving_variance") + _NORM_EPSILON)
            state[f"norms.{index}.scale"] = scale
            state[f"norms.{index}.shift"] = read(layer, "beta") - scale * read(layer, "moving_mean")
        for number in (1, 2):
            for name in ("kernel", "recurrent_kernel", "bias"):
                ways = [
                    read(f"bidirectional_{number}", f"{way}_gru_{number}/{name}") for way in ("forward", "backward")
                ]
                state[f"recurrences.{number - 1}.{name}"] = np.stack(ways)
        for ours, theirs in _DENSE_LAYERS.items():
            state[f"{ours}.weight"], state[f"{ours}.bias"] = read(theirs, "kernel").T, read(theirs, "bias")
    model = CremaModel(CremaConfig())
    model.load_state_dict({name: torch.tensor(array) for name, array in state.items()})
    return model

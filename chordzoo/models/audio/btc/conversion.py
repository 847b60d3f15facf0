"""Checkpoints in the layout of the authors' repository, jayg996/BTC-ISMIR19."""

import pickle
import re
from typing import Any

import numpy as np
import torch

from chordzoo.errors import ModelError, cause_of
from chordzoo.io.files import PathLike
from chordzoo.models.audio.btc.configuration import BtcConfig
from chordzoo.models.audio.btc.modeling import BtcModel
from chordzoo.models.audio.stack.feature_extraction import SpectrogramFeatureExtractor

_VOCABULARIES = {25: "majmin", 170: "large"}
_RENAMES = (
    (r"^self_attn_layers\.self_attn_layers", "encoder.0.layers"),
    (r"^self_attn_layers\.embedding_proj", "encoder.0.embedding"),
    (r"^self_attn_layers\.layer_norm", "encoder.0.norm"),
    (r"^output_layer\.output_projection", "classifier"),
    (r"\.attn_block", ".past"),
    (r"\.backward_attn_block", ".future"),
    (r"multi_head_attention\.(\w+)_linear", r"\1"),
    (r"positionwise_convolution\.layers\.(\d)\.conv", r"convolutions.\1"),
    (r"layer_norm_mha", "attention_norm"),
    (r"layer_norm_ffn", "convolution_norm"),
    (r"\.linear\.", ".merge."),
    (r"gamma$", "weight"),
    (r"beta$", "bias"),
)
# The mean and the deviation are NumPy scalars, pickled under NumPy's old or new module name.
_make_scalar = np.float64().__reduce__()[0]
_NUMPY_SCALARS: list[Any] = [
    (_make_scalar, "numpy.core.multiarray.scalar"),
    (_make_scalar, "numpy._core.multiarray.scalar"),
    np.dtype,
    np.dtypes.Float32DType,
    np.dtypes.Float64DType,
]


def convert_checkpoint(path: PathLike) -> BtcModel:
    """Read a dict of `model`, `mean` and `std`, through PyTorch's allow-list."""
    try:
        with torch.serialization.safe_globals(_NUMPY_SCALARS):
            checkpoint = torch.load(path, map_location="cpu", weights_only=True)
    except OSError as error:
        raise ModelError(f"{path}: {cause_of(error)}") from error
    except (pickle.UnpicklingError, RuntimeError, EOFError, LookupError) as error:
        raise ModelError(f"{path}: not a PyTorch file of tensors and numbers alone") from error
    try:
        # Their LSTM is stored but never run.
        state = {_rename(key): value for key, value in checkpoint["model"].items() if ".lstm." not in key}
        width, feature_size = state["encoder.0.embedding.weight"].shape
        config = BtcConfig(
            vocabulary=_VOCABULARIES[len(state["classifier.bias"])],
            feature_size=feature_size,
            hidden_size=width,
            num_hidden_layers=sum(key.endswith("merge.bias") for key in state),
            feature_mean=float(checkpoint["mean"]),
            feature_std=float(checkpoint["std"]),
        )
        # Their norm divides by the unbiased deviation, which is ours times a constant.
        state |= {key: state[key] * (1 - 1 / width) ** 0.5 for key in state if key.endswith("norm.weight")}
        model = BtcModel(config).eval()
        model.load_state_dict(state)
    except (LookupError, TypeError, AttributeError, RuntimeError) as error:
        raise ModelError(
            f"{path}: not in the layout of a BTC checkpoint ({' '.join(str(error).split())[:200]})"
        ) from error
    model.feature_extractor = SpectrogramFeatureExtractor(chunk_seconds=10, feature_size=feature_size)
    return model


def _rename(key: str) -> str:
    for pattern, replacement in _RENAMES:
        key = re.sub(pattern, replacement, key)
    return key

"""Any frame-level model for audio as a graph from its features, traced by PyTorch and then checked against it."""

import io
import warnings
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode

from chordzoo.decoding.decoder import FrameScores
from chordzoo.errors import ModelError, require
from chordzoo.models.base.model import ChordModel
from chordzoo.onnx.graph import OPSET, Graph
from chordzoo.onnx.whole_layers import traceable

_HEADS = {"chords": "logits", "bass": "bass_logits", "change": "change_logits"}
_TRACED_FRAMES = 37
_CHECKED_FRAMES = (5, 431)  # A trace can freeze a length, or a loop over chunks.
_TOLERANCE = 0.02


def graph_from_features(model: ChordModel) -> onnx.ModelProto:
    """The model is of no further use afterwards."""
    if reason := _why_not(model):
        raise ModelError(reason)
    extractor = model.feature_extractor
    sound = extractor.extract(_noisy_triad(extractor.sampling_rate))
    songs = [np.resize(sound, (frames, sound.shape[1])) for frames in (_TRACED_FRAMES, *_CHECKED_FRAMES)]
    expected = [model.score_songs([song])[0] for song in songs[1:]]
    size = getattr(model.config, "window_frames", None)
    traced = _trace(model, songs[0][:size], [head for head in _HEADS if getattr(expected[0], head) is not None])
    graph = Graph()
    features = graph.input("features", ["frames", sound.shape[1]])
    shapes = {output.name: getattr(expected[0], output.name).shape[1:] for output in traced.graph.output}
    if size is None:
        outputs = {name: tensor.reshape(-1, *shapes[name]) for name, tensor in graph.call(traced, features).items()}
    else:
        outputs = {"chords": _in_windows(traced, features, size, model.config.window_margin, *shapes["chords"])}
    finished = graph.model(outputs)
    _check(finished, songs[1:], expected)
    return finished


def _noisy_triad(sampling_rate: int) -> np.ndarray:
    times = np.arange(4 * sampling_rate) / sampling_rate
    tones = np.sin(2 * np.pi * np.outer(times, [131, 262, 330, 392])).mean(axis=1) * np.exp(-3 * (times % 1))
    return (0.5 * tones + np.random.default_rng(0).normal(0, 0.01, len(times))).astype(np.float32)


def _why_not(model: Any) -> str | None:
    if model.input_modalities != "audio":
        return "it reads notes, and neither its features nor its decoder of keys and numerals exist outside chordzoo"
    if hasattr(model.feature_extractor, "members"):
        return "an ensemble's features are its members' results; export each member instead"
    if getattr(model, "token_decoder", None) is not None:
        return "it writes tokens one at a time, in a search that no single graph holds"
    return None


class _Heads(nn.Module):
    def __init__(self, model: ChordModel, heads: list[str]) -> None:
        super().__init__()
        self.model, self.network, self.heads = model, traceable(model), heads

    def forward(self, features: Tensor) -> tuple[Tensor, ...]:
        with _PlainOperators():
            output = self.network(features[None])
        return tuple(output[_HEADS[head]][0] for head in self.heads)


class _PlainOperators(TorchFunctionMode):
    """The exporter lacks `mT`, and loses track of a length that passes through `unflatten`."""

    def __torch_function__(self, function: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if getattr(function, "__self__", None) is Tensor.mT:
            return args[0].transpose(-2, -1)
        if function is Tensor.unflatten:
            tensor, axis, sizes = args[0], args[1] % args[0].ndim, args[2]
            return tensor.reshape(*tensor.shape[:axis], *sizes, *tensor.shape[axis + 1 :])
        return function(*args, **kwargs or {})


def _trace(model: ChordModel, features: np.ndarray, heads: list[str]) -> onnx.ModelProto:
    file: Any = io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"), torch.no_grad():  # What they warn of, `_check` measures.
            torch.onnx.export(
                _Heads(model, heads).eval().requires_grad_(False),
                (torch.from_numpy(features),),
                file,
                input_names=["features"],
                output_names=heads,
                dynamic_axes={name: {0: "frames"} for name in ("features", *heads)},
                opset_version=OPSET,
                dynamo=False,
            )
    except Exception as error:  # A plugin's network may fail in any way.
        raise ModelError(f"PyTorch cannot trace it: {_first_line(error)}") from error
    return onnx.load_from_string(file.getvalue())


def _in_windows(network: onnx.ModelProto, features: Any, size: int, margin: int, chords: int) -> Any:
    """As `nn.windows.Windows` cuts a song and joins the results."""
    graph, hop = features.graph, size - 2 * margin

    def window(index: Any) -> Any:
        logits = graph.call(network, features[index * hop : index * hop + size])["chords"].reshape(-1, chords)
        return logits.pad_end(size - logits.count())

    frames = features.indices()
    owners = np.maximum(frames - margin, 0) // hop
    return graph.loop(owners[-1] + 1, window).reshape(-1, chords)[owners * (size - hop) + frames]


def _check(graph: onnx.ModelProto, songs: list[np.ndarray], expected: list[FrameScores]) -> None:
    runtime = require("onnxruntime", "onnx")
    options = runtime.SessionOptions()
    options.log_severity_level, options.intra_op_num_threads = 4, torch.get_num_threads()
    heads = [output.name for output in graph.graph.output]
    try:
        session = runtime.InferenceSession(graph.SerializeToString(), options, ["CPUExecutionProvider"])
        results = [session.run(heads, {"features": song}) for song in songs]
    except Exception as error:  # ONNX Runtime's errors share no other base.
        raise ModelError(f"ONNX Runtime cannot run its graph: {_first_line(error)}") from error
    for song, result, scores in zip(songs, results, expected, strict=True):
        for head, logits in zip(heads, result, strict=True):
            wanted = getattr(scores, head)
            if logits.shape != wanted.shape or not np.allclose(logits, wanted, rtol=1e-3, atol=_TOLERANCE):
                raise ModelError(
                    f"its graph differs from PyTorch on {len(song)} frames, "
                    "as happens when a network's Python code depends on the length or the values of its input"
                )


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]

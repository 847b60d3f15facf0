"""Choosing the graph for a model, and the metadata that goes with it."""

from dataclasses import replace
from typing import Any

import onnx

from chordzoo.decoding.paths import Transitions
from chordzoo.errors import ModelError
from chordzoo.features.pitch_spectrogram import HOP, SAMPLING_RATE
from chordzoo.inference.any_equichord import load_preferring_numpy
from chordzoo.inference.live.stream import DELAY, NOISE_FLOOR, Stream
from chordzoo.inference.numpy_equichord import StandaloneEquichord
from chordzoo.io.files import PathLike
from chordzoo.onnx.equichord import equichord_graph
from chordzoo.onnx.live import live_graph
from chordzoo.onnx.metadata import decoding_of

Described = tuple[onnx.ModelProto, dict[str, Any]]


def of_model(name: PathLike) -> Described:
    model = load_preferring_numpy(name)
    if isinstance(model, StandaloneEquichord):
        timing = {"sampling_rate": model.sampling_rate, "frame_rate": model.frame_rate}
        decoder = model.decoder
        if decoder.decoder == "crf":
            crf = Transitions(*(model.weights[f"crf.{name}"] for name in Transitions._fields))
            decoder = replace(decoder, transitions=crf)
        return equichord_graph(model), {"kind": "chords", **timing, **decoding_of(decoder)}
    from chordzoo.onnx.pytorch import graph_from_features

    try:
        graph = graph_from_features(model)
    except ModelError as error:
        raise ModelError(f"{name}: cannot be exported: {error}") from error
    extractor = model.feature_extractor
    timing = {"sampling_rate": extractor.sampling_rate, "frame_rate": extractor.frame_rate}
    return graph, {"kind": "chords", **timing, "features": extractor.to_dict(), **decoding_of(model.chord_decoder)}


def of_listener(name: PathLike, delay: float | None, vocabulary: str | None) -> Described:
    stream = Stream(name, vocabulary, DELAY if delay is None else delay, NOISE_FLOOR)
    graph, state_size = live_graph(stream)
    timing = {"sampling_rate": SAMPLING_RATE, "frame_rate": SAMPLING_RATE / HOP, "lag": stream.lag / SAMPLING_RATE}
    return graph, {"kind": "live", **timing, "hop": HOP, "state_size": state_size, "labels": stream.decoder.labels}

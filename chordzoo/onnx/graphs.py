"""Choosing the graph for a model, and the metadata that goes with it."""

from dataclasses import asdict, replace
from typing import Any

import onnx

from chordzoo.catalogue import find_entry, is_local_model
from chordzoo.decoding.paths import Transitions
from chordzoo.errors import ModelError
from chordzoo.features import rhythm_spectrogram
from chordzoo.features.pitch_spectrogram import HOP, SAMPLING_RATE
from chordzoo.inference.beats import load_tracker
from chordzoo.io.files import PathLike
from chordzoo.onnx.equichord import equichord_graph
from chordzoo.onnx.live import live_graph
from chordzoo.onnx.metadata import decoding_of, decoding_of_notes, terms_of
from chordzoo.onnx.tactus import tactus_graph
from chordzoo.runtime.equichord import StandaloneEquichord
from chordzoo.runtime.live.stream import DELAY, NOISE_FLOOR, Stream
from chordzoo.runtime.loading import load_preferring_numpy
from chordzoo.runtime.tactus import StandaloneTactus

Described = tuple[onnx.ModelProto, dict[str, Any]]


def of_model(name: PathLike) -> Described:
    entry = None if is_local_model(name) else find_entry(name)
    model: Any = load_tracker(name) if entry and entry.finds == "beats" else load_preferring_numpy(name)
    if isinstance(model, StandaloneEquichord):
        graph, metadata = _of_equichord(model)
    elif isinstance(model, StandaloneTactus) or model.finds == "beats":
        graph, metadata = _of_tracker(load_tracker(model))
    else:
        graph, metadata = _of_features(model, name)
    return graph, metadata | terms_of(name, model)


def of_listener(name: PathLike, delay: float | None, vocabulary: str | None) -> Described:
    stream = Stream(name, vocabulary, DELAY if delay is None else delay, NOISE_FLOOR)
    graph, state_size = live_graph(stream)
    timing = {"sampling_rate": SAMPLING_RATE, "frame_rate": SAMPLING_RATE / HOP, "lag": stream.lag / SAMPLING_RATE}
    sizes = {"hop": HOP, "state_size": state_size, "labels": stream.decoder.labels}
    return graph, {"kind": "live", **timing, **sizes, **terms_of(name, stream.network.model)}


def _of_equichord(model: StandaloneEquichord) -> Described:
    decoder, timing = model.decoder, {"sampling_rate": model.sampling_rate, "frame_rate": model.frame_rate}
    if decoder.decoder == "crf":
        crf = Transitions(*(model.weights[f"crf.{name}"] for name in Transitions._fields))
        decoder = replace(decoder, transitions=crf)
    return equichord_graph(model), {"kind": "chords", **timing, **decoding_of(decoder)}


def _of_tracker(model: StandaloneTactus) -> Described:
    timing = {"sampling_rate": rhythm_spectrogram.SAMPLING_RATE, "frame_rate": rhythm_spectrogram.FRAME_RATE}
    return tactus_graph(model), {"kind": "beats", **timing, "decoder": asdict(model.decoder)}


def _of_features(model: Any, name: PathLike) -> Described:
    from chordzoo.onnx.pytorch import graph_from_features

    try:
        graph = graph_from_features(model)
    except ModelError as error:
        raise ModelError(f"{name}: cannot be exported: {error}") from error
    extractor = model.feature_extractor
    if model.input_modalities == "notes":
        settings = {"frames_per_quarter": extractor.frames_per_quarter, "features": extractor.to_dict()}
        return graph, {"kind": "notes", **settings, **decoding_of_notes(model)}
    timing = {"sampling_rate": extractor.sampling_rate, "frame_rate": extractor.frame_rate}
    return graph, {"kind": "chords", **timing, "features": extractor.to_dict(), **decoding_of(model.chord_decoder)}

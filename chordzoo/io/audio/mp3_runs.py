"""An MP3 in runs of frames that threads can decode apart, with the very samples that one decoder gives.

A frame depends only on a few before it. But PyAV takes the interpreter's lock for each frame, every 13 microseconds,
so its decoders gain little from threads. FFmpeg's `amovie` filter decodes a whole run within one call.
"""

import base64
import gc
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import av
import av.filter
import numpy as np

_RUN_FRAMES = 384
_TRIMMED_FRAMES = 8  # At either end, so many may hold the encoder's padding, which only the file's own decoder drops.
_OVERLAPPING_FRAMES = 3  # These sound on into the next one, through the transform's overlap and the filter bank.
_RESERVOIR_BYTES = 511  # A frame's data may begin so far before it,
_LONGEST_HEADER = 38  # not counting the headers on the way.


class Run(NamedTuple):
    """The packets `before` bring a decoder into its state, and their sound is dropped."""

    before: list[Any]
    packets: list[Any]
    is_trimmed: bool


def runs_of(packets: Iterator[Any], indexed_frames: int) -> Iterator[Run]:
    previous: list[Any] = []
    start = 0
    while run := list(islice(packets, _RUN_FRAMES if start else _TRIMMED_FRAMES)):
        first, held = max(len(previous) - _OVERLAPPING_FRAMES, 0), 0
        while first and held < _RESERVOIR_BYTES:
            first -= 1
            held += previous[first].size - _LONGEST_HEADER
        yield Run(previous[first:], run, not start or start < indexed_frames < start + len(run) + _TRIMMED_FRAMES)
        previous, start = run, start + len(run)


def frame_samples(rate: int) -> int:
    return 1152 if rate >= 32000 else 576


def decoded_at_once(run: Run) -> tuple[Run, tuple[np.ndarray, float] | None]:
    """The run and its block. There is none if anything in it is unusual, and then it is for the file's own decoder."""
    frames = [bytes(packet) for packet in (*run.before, *run.packets)]
    # The version, the layer, the rate and the number of channels.
    if run.is_trimmed or min(map(len, frames)) < 4 or len({(f[:2], f[2] & 12, f[3] >= 192) for f in frames}) > 1:
        return run, None
    try:
        sound = _one_frame_of(b"".join(frames), 1152 * len(frames))
    except (av.FFmpegError, ValueError):
        return run, None
    size = frame_samples(sound.sample_rate)
    if sound.samples != size * len(frames) or sound.format.name != "fltp":
        return run, None
    return run, (sound.to_ndarray().T[size * len(run.before) :], sound.sample_rate)


def _one_frame_of(mp3: bytes, most_samples: int) -> Any:
    graph = av.filter.Graph()
    try:
        if hasattr(graph, "threads"):
            graph.threads = 1
        address = f"data:audio/mpeg;base64,{base64.b64encode(mp3).decode()}"
        source = graph.add("amovie", filename=address, format_name="mp3")
        sink = graph.add("abuffersink")
        graph.link_nodes(source, graph.add("asetnsamples", n=str(most_samples), p="0"), sink).configure()
        return sink.pull()
    finally:
        # A graph and its filters refer to each other, so its megabytes would wait for the garbage collector.
        for filters in gc.get_referents(graph):
            if isinstance(filters, dict):
                filters.clear()

"""The curves of `features.following` in a graph, where its loops are scans."""

from typing import Any

import numpy as np

from chordzoo.features import following
from chordzoo.features.following import CANDIDATES, NEIGHBOURS, STRETCH_FRAMES
from chordzoo.runtime.onnx.tensor import Tensor


def tuning_curve(votes: Tensor) -> Any:
    stretches = _sums_by_stretch(votes) / STRETCH_FRAMES
    angles = 2 * np.pi * CANDIDATES / 100
    agreement = stretches @ np.array([np.cos(angles), np.sin(angles)])
    path = _steadiest_path(agreement - following.PULL_TO_A440 * np.abs(CANDIDATES))
    runs = np.pad((path[1:] != path[:-1]).astype(np.int64), (1, 0)).cumsum()
    totals = (0 * stretches).op("ScatterElements", np.stack([runs, runs], axis=1), stretches, reduction="add")[runs]
    cents = votes.graph.tensor(CANDIDATES, np.float32)[path]
    remainder = np.arctan2(totals[:, 1], totals[:, 0]) * (100 / (2 * np.pi)) - cents
    remainder = np.where(np.abs(totals).sum(axis=1) > 0, remainder - 100 * np.rint(remainder / 100), 0.0)
    return (cents + np.clip(remainder, -5, 5))[votes.indices() // STRETCH_FRAMES]


def level_curve(loudness: Any) -> Any:
    sums = _sums_by_stretch(np.stack([loudness * loudness, np.full_like(loudness, 1)], axis=1))
    own = np.sqrt(sums[:, 0] / sums[:, 1])
    around = (own.indices()[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 1)) % (2 * own.count())
    mirrored = own[np.minimum(around, 2 * own.count() - 1 - around)]
    usual = mirrored.op("TopK", [NEIGHBOURS + 1], outputs=2)[:, NEIGHBOURS]
    nearby = mirrored[:, NEIGHBOURS - 1 : NEIGHBOURS + 2].max(axis=1)
    level = np.log(np.maximum(np.maximum(usual, nearby / following.HEADROOM), following.SILENCE))
    level = own.graph.scan(lambda before, now: np.maximum(now, before - following.FASTEST_FALL), level[0], level)
    last = own.count() - 1
    positions = (loudness.indices().astype(np.float32) - (STRETCH_FRAMES - 1) / 2) / STRETCH_FRAMES
    positions = np.clip(positions, 0, last.astype(np.float32))
    below = positions.astype(np.int64)
    return np.exp(
        level[below] + (level[np.minimum(below + 1, last)] - level[below]) * (positions - np.floor(positions))
    )


def _sums_by_stretch(rows: Any) -> Any:
    return rows.pad_end(-rows.count() % STRETCH_FRAMES).reshape(-1, STRETCH_FRAMES, rows.shape[1]).sum(axis=1)


def _steadiest_path(scores: Any) -> Any:
    graph, costs = scores.graph, scores.graph.tensor(following.CHANGE_COSTS)
    totals = graph.scan(lambda before, now: now + (before - before.max() - costs).max(axis=1), 0 * scores[0], scores)
    return graph.scan(lambda after, now: (now - costs[after]).argmax(), totals[-1].argmax(), totals, backwards=True)

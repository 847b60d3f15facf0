"""Kept until the benchmarks import `chordzoo.inference.recognizer`."""

from collections.abc import Callable, Sequence
from typing import Any

from chordzoo.harmony import Timeline
from chordzoo.inference.recognizer import Recognizer


def load_recognizer(
    names: Sequence[str], device: str | None = None, vocabulary: str | None = None, retune: bool | None = None
) -> Callable[[Any], Timeline]:
    return Recognizer(names, device, retune, vocabulary=vocabulary).timeline

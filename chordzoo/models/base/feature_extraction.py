"""The base class of every architecture's feature extractor."""

import json
from typing import Any, ClassVar

import numpy as np
from transformers import BatchFeature, SequenceFeatureExtractor

from chordzoo.catalogue import resolve
from chordzoo.errors import InputError
from chordzoo.features.tuning import estimate_tuning
from chordzoo.io.audio import load_audio
from chordzoo.io.kinds import holds_notes, is_note_list


class ChordFeatureExtractor(SequenceFeatureExtractor):
    """Turns mono samples into (frames, feature_size) features. Frame i stands for i to i + 1 times `1 / frame_rate`.

    A subclass lists its saved settings in `defaults` and writes `extract`. If its features are `channels` spectra
    on a pitch axis, it sets `bins_per_semitone`, `compress` and `expand`, which feature augmentation needs.
    """

    model_input_names: ClassVar[list[str]] = ["input_features", "attention_mask"]
    defaults: ClassVar[dict[str, Any]] = {}
    channels: ClassVar[int] = 1
    # In frames. The published models label a frame from its window's centre on, and so change half a frame early.
    lead: ClassVar[float] = 0.0
    # Whether `extract` only takes the length of its samples and slices of them, so that they can stay on disk.
    reads_slices: ClassVar[bool] = False

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{"padding_value": 0.0, "retune": True, **self.defaults, **settings})

    @classmethod
    def from_pretrained(cls, pretrained_model_name_or_path: Any, *args: Any, **kwargs: Any) -> Any:
        return super().from_pretrained(resolve(pretrained_model_name_or_path), *args, **kwargs)

    @property
    def bins_per_semitone(self) -> int | None:
        return None

    @property
    def frame_rate(self) -> float:
        return self.sampling_rate / self.hop_length

    def extract(self, samples: np.ndarray) -> np.ndarray:
        """The features of mono float32 samples at `sampling_rate`."""
        raise NotImplementedError

    def compress(self, magnitudes: np.ndarray) -> np.ndarray:
        return magnitudes

    def expand(self, features: np.ndarray) -> np.ndarray:
        """The inverse of `compress`: magnitudes on an even pitch axis."""
        return features

    def fingerprint(self) -> str:
        """Equal for any two extractors that give equal features."""
        settings = {key: value for key, value in self.to_dict().items() if key != "feature_extractor_type"}
        return json.dumps([self.extract.__qualname__, settings], sort_keys=True)

    def use_device(self, device: Any) -> None:
        """For extractors that run networks of their own."""

    def tuning_ratio(self, samples: np.ndarray) -> float:
        """The recording's A over 440 Hz, or 1 if `retune` is off."""
        return 2 ** (estimate_tuning(samples, self.sampling_rate) / 12) if self.retune else 1.0

    def __call__(self, audio: Any, sampling_rate: int | None = None, return_tensors: str | None = None) -> BatchFeature:
        """Padded features and their mask, for one input or a list of them. Bare samples need `sampling_rate`."""
        sources = audio if is_batch(audio) else [audio]
        if not sources:
            raise InputError("the batch is empty")
        decoded = (load_audio(with_rate(source, sampling_rate), self.sampling_rate) for source in sources)
        features, mask = pad_frames([self.extract(sound.samples) for sound in decoded])
        return BatchFeature({"input_features": features, "attention_mask": mask}, tensor_type=return_tensors)


def is_batch(inputs: Any) -> bool:
    """A list of inputs, and not a list of samples or of notes, or a (samples, rate) pair."""
    if is_note_list(inputs):
        return False
    return isinstance(inputs, list | tuple) and not (inputs and isinstance(inputs[-1], int | float | np.number))


def with_rate(source: Any, sampling_rate: int | None) -> Any:
    bare = (isinstance(source, list) or hasattr(source, "shape")) and not holds_notes(source)
    return {"raw": source, "sampling_rate": sampling_rate} if bare and sampling_rate is not None else source


def pad_frames(songs: list[np.ndarray], fill: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """Stack arrays that differ in their first dimension, with a mask that is 1 on real frames."""
    if len(songs) == 1:
        return np.ascontiguousarray(songs[0][None]), np.ones((1, len(songs[0])), np.int64)
    lengths = np.array([len(song) for song in songs])
    stacked = np.full((len(songs), lengths.max(), *songs[0].shape[1:]), fill, songs[0].dtype)
    for row, song in zip(stacked, songs, strict=True):
        row[: len(song)] = song
    return stacked, (np.arange(lengths.max()) < lengths[:, None]).astype(np.int64)

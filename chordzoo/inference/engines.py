"""The flow from one source to its timeline, which `recognize`, the pipeline and the commands share.

An engine is one loaded model. It prepares each source, scores several at once, and finishes each as a timeline.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from chordzoo.decoding.decoder import Decoder, FrameScores, is_silent, silence
from chordzoo.errors import UsageError
from chordzoo.harmony import Timeline, Vocabulary
from chordzoo.harmony.score import Score
from chordzoo.io.audio import load_audio, with_track
from chordzoo.io.mixing import Audio
from chordzoo.io.sources import with_rate
from chordzoo.parallel import map_ahead, turn_on

if TYPE_CHECKING:
    from chordzoo.inference.numpy_equichord import StandaloneEquichord
    from chordzoo.models.base.feature_extraction import ChordFeatureExtractor
    from chordzoo.models.base.model import ChordModel
    from chordzoo.models.base.note_model import NoteModel

Prepared = TypeVar("Prepared")
Scored = TypeVar("Scored")

_ALIASES = {"sr": "sampling_rate", "sample_rate": "sampling_rate"}


@dataclass(frozen=True)
class Options:
    """How a source is read and its result is named, whatever the model. `chordzoo.recognize` describes each."""

    vocabulary: str | None = None
    sampling_rate: int | None = None
    track: int | None = None

    def __post_init__(self) -> None:
        if self.vocabulary is not None:
            Vocabulary.named(self.vocabulary)

    @staticmethod
    def given_in(options: Mapping[str, Any]) -> dict[str, Any]:
        """The keyword arguments that are set, checked, and under their own names where other libraries' were used."""
        given: dict[str, Any] = {}
        known = [field.name for field in fields(Options)]
        for name, value in options.items():
            if (own_name := _ALIASES.get(name, name)) not in known:
                raise TypeError(f"there is no option {name!r}; choose from {', '.join(known)}")
            if value is not None and given.setdefault(own_name, value) != value:
                raise UsageError(f"{name} contradicts {own_name}={given[own_name]}")
        Options(**given)
        return given


@dataclass(frozen=True)
class Features:
    """One recording as a network reads it. `values` is None for silence."""

    values: np.ndarray | None
    duration: float


@dataclass(frozen=True)
class Frames:
    """One recording as a network scored it. `scores` is None for silence, and `duration` is in seconds."""

    scores: FrameScores | None
    decoder: Decoder
    frame_rate: float
    duration: float

    def timeline(self, vocabulary: str | None = None) -> Timeline:
        if self.scores is None:
            return silence(self.duration)
        return self.decoder.timeline(self.scores, self.frame_rate, self.duration, vocabulary)


class Engine(Generic[Prepared, Scored]):
    def prepare(self, source: Any, options: Options) -> Prepared:
        raise NotImplementedError

    def score(self, batch: list[Prepared]) -> list[Scored]:
        raise NotImplementedError

    def finish(self, scored: Scored, options: Options) -> Timeline:
        raise NotImplementedError

    def timelines(
        self, sources: Iterable[Any], options: Options, batch_size: int = 1, readers: int = 1
    ) -> Iterator[Timeline]:
        """`readers` is the number of threads that prepare sources."""
        prepared = map_ahead(lambda source: self.prepare(source, options), sources, readers)
        while scored := self.score(list(islice(prepared, batch_size))):
            yield from (self.finish(each, options) for each in scored)


class AudioEngine(Engine[Features, Frames]):
    """A subclass brings the network."""

    sampling_rate: int
    frame_rate: float
    reads_slices: bool

    @property
    def decoder(self) -> Decoder:
        raise NotImplementedError

    def extract(self, samples: np.ndarray, options: Options) -> np.ndarray:
        raise NotImplementedError

    def run_network(self, songs: list[np.ndarray]) -> list[FrameScores]:
        raise NotImplementedError

    def read(self, source: Any, options: Options) -> Audio:
        """Mono samples at `sampling_rate`. An `Audio` that this returned passes through."""
        if isinstance(source, Audio):
            return source
        source = with_track(with_rate(source, options.sampling_rate), options.track)
        return load_audio(source, self.sampling_rate, self.reads_slices)

    def prepare(self, source: Any, options: Options) -> Features:
        audio = self.read(source, options)
        return Features(None if is_silent(audio.samples) else self.extract(audio.samples, options), audio.duration)

    def score(self, batch: list[Features]) -> list[Frames]:
        audible = [song.values for song in batch if song.values is not None]
        scores = iter(self.run_network(audible) if audible else ())
        return [
            Frames(None if song.values is None else next(scores), self.decoder, self.frame_rate, song.duration)
            for song in batch
        ]

    def finish(self, scored: Frames, options: Options) -> Timeline:
        return scored.timeline(options.vocabulary)


class NumpyEngine(AudioEngine):
    reads_slices = True

    def __init__(self, network: "StandaloneEquichord") -> None:
        self.network, self.sampling_rate, self.frame_rate = network, network.sampling_rate, network.frame_rate

    @property
    def decoder(self) -> Decoder:
        return self.network.decoder

    def extract(self, samples: np.ndarray, options: Options) -> np.ndarray:
        return self.network.extract(samples)

    def run_network(self, songs: list[np.ndarray]) -> list[FrameScores]:
        return [self.network.score(features) for features in songs]


class TorchEngine(AudioEngine):
    def __init__(self, model: "ChordModel", extractor: "ChordFeatureExtractor") -> None:
        self.model, self.extractor, self.reads_slices = model, extractor, extractor.reads_slices
        self.sampling_rate, self.frame_rate = extractor.sampling_rate, extractor.frame_rate

    @property
    def decoder(self) -> Decoder:
        with turn_on(self.model.device):
            return self.model.chord_decoder

    def extract(self, samples: np.ndarray, options: Options) -> np.ndarray:
        with turn_on(self.model.device):  # An ensemble's extractor runs networks.
            return self.extractor.extract(samples)

    def run_network(self, songs: list[np.ndarray]) -> list[FrameScores]:
        with turn_on(self.model.device):
            return self.model.score_songs(songs)


class NoteEngine(Engine[Score, Score]):
    """Models for notes decode one piece at a time, so all their work is in `finish`."""

    def __init__(self, model: "NoteModel") -> None:
        self.model = model

    def prepare(self, source: Any, options: Options) -> Score:
        from chordzoo.io.scores import load_score

        return load_score(source)

    def score(self, batch: list[Score]) -> list[Score]:
        return batch

    def finish(self, scored: Score, options: Options) -> Timeline:
        with turn_on(self.model.device):
            return self.model.analyse(scored, options.vocabulary)


def engine_of(model: Any, extractor: "ChordFeatureExtractor | None" = None) -> Engine[Any, Any]:
    """The engine of a loaded `ChordModel`, with its own extractor unless another is given."""
    if model.input_modalities == "notes":
        return NoteEngine(model)
    return TorchEngine(model, extractor or model.feature_extractor)

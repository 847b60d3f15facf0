"""`chordzoo.recognize`, and the object behind it and the commands."""

import copy
import os
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeAlias

from chordzoo.catalogue import entry_for, model_kind
from chordzoo.defaults import DEFAULT_MODEL
from chordzoo.errors import InputError, MissingDependencyError, ModelError, UsageError
from chordzoo.harmony import Timeline
from chordzoo.harmony.vocabulary import Chords, name_of
from chordzoo.inference import model_loading
from chordzoo.inference.engines import AudioEngine, Engine, Frames, engine_of
from chordzoo.inference.options import Options
from chordzoo.io.files import PathLike
from chordzoo.io.folders import find_songs
from chordzoo.io.playlists import is_playlist
from chordzoo.io.sources import is_collection
from chordzoo.io.values import Source

if TYPE_CHECKING:
    from chordzoo.models.base.model import ChordModel

ModelChoice: TypeAlias = "PathLike | Sequence[PathLike] | ChordModel | None"

# A folder may be trained again between two calls, so only the registry's models are kept.
_load_registered = lru_cache(maxsize=4)(model_loading.load_engine)


class Recognizer:
    """The model that was named, or else the default for each source's kind. It loads when it is first needed.

    Threads may share one. `options` are the fields of `Options`.
    """

    def __init__(
        self, model: ModelChoice = None, device: Any = None, retune: bool | None = None, **options: Any
    ) -> None:
        self.device, self.retune, self.options = device, retune, Options(**Options.given_in(options))
        if retune is False and self.options.tuning is not None:
            raise UsageError("a tuning cannot be given while retuning is turned off")
        self._engines: dict[tuple[str, ...], Engine[Any, Any]] = {}
        self._lock = threading.Lock()
        self.names: tuple[str, ...] = ()
        if isinstance(model, str | os.PathLike):
            self.names = (os.fspath(model),)
        elif isinstance(model, Sequence):
            self.names = tuple(os.fspath(name) for name in model)
        elif model is not None:
            self._adopt(model)

    def _adopt(self, model: "ChordModel") -> None:
        from chordzoo.models.base.adapters import unwrapped

        if not hasattr(model := unwrapped(model), "score_songs"):
            raise ModelError(f"a {type(model).__name__} is not a chord recognizer")
        if self.retune is not None:
            raise UsageError("a loaded model has its own setting; pass retune to from_pretrained")
        self.names = (model.name_or_path or model.config.model_type,)
        placed = model if self.device is None else model_loading.move_model(model, self.device)
        self._engines[self.names] = engine_of(placed.eval())

    def reducing_to(self, vocabulary: Chords | None) -> "Recognizer":
        """The same loaded models, with another vocabulary."""
        other = copy.copy(self)
        other.options = replace(self.options, vocabulary=name_of(vocabulary))
        return other

    def kinds(self) -> tuple[str, ...]:
        """Which of "audio" and "notes" it reads."""
        if self.names and self.names in self._engines:
            return (self._engines[self.names].kind,)
        try:
            return ("notes" if model_kind(self.names[0]) == "notes" else "audio",) if self.names else ("audio", "notes")
        except ModelError:  # It is reported if the model is needed, which it is not when every result exists.
            return ("audio",)

    def open(self, source: Any) -> Source:
        if isinstance(source, str | os.PathLike) and is_playlist(source):
            raise InputError(f"{source}: is a playlist; pass the paths of the tracks that chordzoo.read_playlist finds")
        return source if isinstance(source, Source) else self.options.open(source, self.kinds()[0])

    def models_for(self, source: Source) -> tuple[str, ...]:
        return self.names or model_loading.default_models_for(source)

    def credit_for(self, source: Source) -> str:
        return model_loading.credit_for(self.models_for(source))

    def load_for(self, sources: Iterable[Source]) -> None:
        """Load the models now, so that a fault of theirs is met once and not for each source."""
        needed = dict.fromkeys(map(self.models_for, sources))
        # In the small install, a MIDI file among the songs must not stop them.
        for names in needed:
            with suppress(MissingDependencyError) if len(needed) > 1 else nullcontext():
                self._engine(names)

    def audio_engine(self) -> AudioEngine:
        engine = self._engine(self.names or (DEFAULT_MODEL,))
        if not isinstance(engine, AudioEngine):
            raise ModelError(f"{self.names[0]} reads notes; this needs a model for audio, such as {DEFAULT_MODEL}")
        return engine

    def timeline(self, source: Any, key: str | None = None, is_alone: bool = False) -> Timeline:
        """The chords of one source, which may also be what `read` returned.

        `key` fixes the analysis if it is notes. With the default models, sources of both kinds may share the options,
        so each takes those that apply to it, unless it `is_alone`.
        """
        engine = self._engine(self.models_for(source := self.open(source)))
        options = self.options if self.names or is_alone else self.options.for_kind(engine.kind)
        if key and engine.kind == "notes":
            options = replace(options, key=key)
        return next(engine.timelines([source], options))

    def read(self, source: Any) -> Any:
        """An `Audio` at the model's rate, or a `Score`, for a caller that needs the music as well as its chords."""
        engine = self._engine(self.models_for(source := self.open(source)))
        return engine.read(source) if isinstance(engine, AudioEngine) else engine.prepare(source, self.options)

    def frames(self, source: Any) -> Frames:
        """The network's scores for each frame of a recording, which may also be what `read` returned."""
        engine = self.audio_engine()
        return engine.score([engine.prepare(self.open(source), self.options)])[0]

    def _engine(self, names: tuple[str, ...]) -> Engine[Any, Any]:
        with self._lock:
            if names not in self._engines:
                load = _load_registered if all(map(entry_for, names)) else model_loading.load_engine
                self._engines[names] = load(names, self.device, self.retune)
            return self._engines[names]


def for_each(sources: Any, work: Callable[[Iterable[Any]], Iterator[Any]], kinds: Collection[str]) -> Any:
    """One source's result; a list's as a list, a folder's by each file's path, and a stream's as an iterator."""
    if is_folder(sources):
        files = find_songs(sources, kinds)
        return dict(zip(map(str, files), work(files), strict=True))
    if not is_collection(sources):
        return next(work([sources]))
    return list(work(sources)) if isinstance(sources, list | tuple) else work(sources)


def is_folder(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isdir(source)


def recognize(
    source: Any,
    model: ModelChoice = None,
    *,
    vocabulary: Chords | None = None,
    top_k: int | None = None,
    sampling_rate: int | None = None,
    retune: bool | None = None,
    track: int | None = None,
    tuning: float | None = None,
    key: str | None = None,
    parts: int | str | Sequence[int | str] | None = None,
    symbols: bool | None = None,
    device: Any = None,
    **aliases: int,
) -> Any:
    """The chords of a recording, a score or a MIDI file.

    With the default model for audio, this does not import PyTorch. Registry models stay loaded between calls.

    Args:
        source: A path, a file's bytes, an open file, `{"raw": samples, "sampling_rate": rate}`, a dataset row,
            notes as (start, end, pitch), or chords such as "C Am | F G7". It may also be a list, a dataset or a
            generator of these, or a folder.
        model: A folder, a registry id, a Hub id or a loaded `ChordModel`. A list of ids makes an ensemble. By
            default each source gets the default model for its kind, audio or notes.
        vocabulary: Reduce the chords to "majmin", "triads", "sevenths" or "large", or to a list such as
            `["G", "C", "D7", "Em"]`, whose nearest chord stands in for any other.
        top_k: For a recording, give each segment so many "alternatives": the likeliest other chords, each with its
            mean probability as its "score".
        sampling_rate: The rate in Hz of a source that is a bare array of samples.
        retune: Whether to correct a recording's tuning. By default the model decides.
        track: Which sound track of a video to read, from 1. By default, the one that a player would play.
        tuning: A recording's tuning, in place of the estimate: cents above A = 440 Hz from -100 to 100, or the hertz
            of A from 410 to 470.
        key: For notes, the key of the whole piece, such as "Eb" or "F#m". By default the keys are found.
        parts: For notes, the parts or MIDI instruments to hear, by their numbers from 1 or by a piece of their names.
            `load_score(source).parts` lists them. By default all are heard but drums and sound effects.
        symbols: For notes, False ignores the printed chord symbols, which are otherwise taken as the chords.
        device: A PyTorch device, such as "cuda:0". The default is the CPU.
        **aliases: `sr` or `sample_rate`, in place of `sampling_rate`.

    Returns:
        Segments such as `{"start": 0.0, "end": 2.6, "chord": "C:maj", "score": 0.97}`, in order and without gaps.
        Times are in seconds, or in quarter notes for sheet music. Chords are in Harte syntax, and a recording's
        "score" is the chance that the chord's root and third are right. Models for notes add "key" and "roman". A
        list of sources gives a list of results, a folder a dict of them by each file's path, and a dataset or a
        generator an iterator.

    Raises:
        InputError: A source or an option cannot be used.
        ModelError: The model cannot be found or loaded.
    """
    for_audio = {"sampling_rate": sampling_rate, "track": track, "tuning": tuning, "top_k": top_k, **aliases}
    recognizer = Recognizer(
        model, device, retune, vocabulary=vocabulary, key=key, parts=parts, symbols=symbols, **for_audio
    )
    analyse = partial(recognizer.timeline, is_alone=not (is_collection(source) or is_folder(source)))
    return for_each(source, lambda songs: (analyse(song).to_dicts() for song in songs), recognizer.kinds())

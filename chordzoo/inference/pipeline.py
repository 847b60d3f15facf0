"""`pipeline("chord-recognition")`."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from transformers import Pipeline

from chordzoo.decoding.decoder import is_silent, silence
from chordzoo.errors import ModelError
from chordzoo.harmony import Vocabulary
from chordzoo.io.audio import load_audio
from chordzoo.io.files import PathLike
from chordzoo.io.scores import load_score
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor, is_batch, with_rate
from chordzoo.models.base.model import ChordModel
from chordzoo.models.base.note_model import NoteModel

TASK = "chord-recognition"


class ChordRecognitionPipeline(Pipeline):
    """Music in, segments out: `[{"start": 0.0, "end": 2.6, "chord": "C:maj", "score": 0.97}, ...]`.

    An input is a path, a file's bytes, {"raw" or "array", "sampling_rate"}, or a dataset row. A list gives a list of
    results, and a dataset or a generator gives an iterator of them.

    A model for notes takes MusicXML, MIDI, kern, or notes as (start, end, pitch), and adds "key" and "roman".

    Options, when the pipeline is made or called:
        vocabulary: Reduce the chords to "majmin", "triads" or "sevenths".
        sampling_rate: The rate of inputs that are bare arrays.
        batch_size: Songs per pass through the network. It changes no result.
    """

    # The model brings its own extractor.
    _load_feature_extractor = False
    _load_tokenizer = False
    _load_processor = False
    _load_image_processor = False
    _load_video_processor = False

    def __init__(self, model: ChordModel, feature_extractor: Any = None, task: str = TASK, **kwargs: Any) -> None:
        if not isinstance(model, ChordModel):
            raise ModelError(f"a {type(model).__name__} is not a chord recognizer")
        if not isinstance(feature_extractor, ChordFeatureExtractor | None):
            feature_extractor = model.feature_extractor_class.from_pretrained(feature_extractor)
        kwargs.pop("dtype", None)
        super().__init__(
            model.eval(), feature_extractor=feature_extractor or model.feature_extractor, task=task, **kwargs
        )
        self.feature_extractor.use_device(self.device)

    def __call__(
        self, inputs: Any, batch_size: int | None = None, num_workers: int | None = None, **options: Any
    ) -> Any:
        before, _, after = self._sanitize_parameters(**options)
        before, after = self._preprocess_params | before, self._postprocess_params | after
        if not _is_collection(inputs):
            return next(self._run([inputs], 1, before, after))
        results = self._run(inputs, batch_size or self._batch_size or 1, before, after)
        return list(results) if isinstance(inputs, list | tuple) else results

    def _run(
        self, inputs: Iterable[Any], batch_size: int, before: dict[str, Any], after: dict[str, Any]
    ) -> Iterator[Any]:
        sources = iter(inputs)
        while batch := [self.preprocess(source, **before) for source in islice(sources, batch_size)]:
            for song in self._score(batch):
                yield self.postprocess(song, **after)

    def _sanitize_parameters(
        self, vocabulary: str | None = None, sampling_rate: int | None = None
    ) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        before = {} if sampling_rate is None else {"sampling_rate": sampling_rate}
        return before, {}, {} if vocabulary is None else {"vocabulary": Vocabulary.named(vocabulary).name}

    def preprocess(self, source: Any, sampling_rate: int | None = None) -> dict[str, Any]:
        if isinstance(self.model, NoteModel):
            return {"notes": load_score(source)}
        extractor = self.feature_extractor
        audio = load_audio(with_rate(source, sampling_rate), extractor.sampling_rate, extractor.reads_slices)
        if is_silent(audio.samples):
            return {"duration": audio.duration}
        return {"duration": audio.duration, "features": self.feature_extractor.extract(audio.samples)}

    def _forward(self, song: dict[str, Any]) -> dict[str, Any]:
        return self._score([song])[0]

    def _score(self, songs: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if audible := [song for song in songs if "features" in song]:
            for song, scores in zip(
                audible, self.model.score_songs([song.pop("features") for song in audible]), strict=True
            ):
                song["scores"] = scores
        return songs

    def postprocess(self, song: dict[str, Any], vocabulary: str | None = None) -> list[dict[str, Any]]:
        if "notes" in song:
            return self.model.analyse(song["notes"], vocabulary).to_dicts()
        if "scores" not in song:
            return silence(song["duration"]).to_dicts()
        frame_rate = self.feature_extractor.frame_rate
        return self.model.chord_decoder.timeline(song["scores"], frame_rate, song["duration"], vocabulary).to_dicts()

    def save_pretrained(self, save_directory: PathLike, **kwargs: Any) -> None:
        """Save the model and its extractor. The base class would also copy this file and demand remote code."""
        self._whole_model().save_pretrained(save_directory, **kwargs)

    def push_to_hub(self, repo_id: str, **kwargs: Any) -> str:
        return self._whole_model().push_to_hub(repo_id, **kwargs)

    def _whole_model(self) -> ChordModel:
        """The model with this pipeline's extractor, which may be another than its own."""
        model = copy.copy(self.model)
        model.feature_extractor = self.feature_extractor
        return model


def _is_collection(inputs: Any) -> bool:
    if isinstance(inputs, list | tuple):
        return is_batch(inputs)
    if isinstance(inputs, str | bytes | bytearray | memoryview | Mapping) or hasattr(inputs, "read"):
        return False
    # Arrays and tables are single inputs. Datasets have a shape too, but no dtype.
    return not (hasattr(inputs, "dtype") or hasattr(inputs, "dtypes")) and (
        isinstance(inputs, Iterable) or hasattr(inputs, "__getitem__")
    )

"""`pipeline("chord-recognition")`."""

import copy
from typing import Any

from transformers import Pipeline

from chordzoo.errors import ModelError
from chordzoo.inference.engines import Engine, Options, engine_of
from chordzoo.io.files import PathLike
from chordzoo.io.sources import is_collection
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor
from chordzoo.models.base.model import ChordModel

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
        chosen = Options(**self._preprocess_params | self._sanitize_parameters(**options)[0])
        if not is_collection(inputs):
            return next(self._engine.timelines([inputs], chosen)).to_dicts()
        timelines = self._engine.timelines(inputs, chosen, batch_size or self._batch_size or 1)
        results = (timeline.to_dicts() for timeline in timelines)
        return list(results) if isinstance(inputs, list | tuple) else results

    @property
    def _engine(self) -> Engine[Any, Any]:
        return engine_of(self.model, self.feature_extractor)

    def _sanitize_parameters(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        Options(**options)
        given = {name: value for name, value in options.items() if value is not None}
        return given, {}, given

    def preprocess(self, source: Any, sampling_rate: int | None = None, **options: Any) -> dict[str, Any]:
        return {"prepared": self._engine.prepare(source, Options(sampling_rate=sampling_rate, **options))}

    def _forward(self, song: dict[str, Any]) -> dict[str, Any]:
        return {"scored": self._engine.score([song["prepared"]])[0]}

    def postprocess(self, song: dict[str, Any], vocabulary: str | None = None, **options: Any) -> list[dict[str, Any]]:
        return self._engine.finish(song["scored"], Options(vocabulary=vocabulary, **options)).to_dicts()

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

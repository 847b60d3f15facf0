"""Registration of architectures with the Auto classes of transformers."""

from typing import Any, TypeVar

from transformers import AutoConfig, AutoFeatureExtractor, AutoModel

from chordzoo.errors import ModelError
from chordzoo.io.files import PathLike

ModelClass = TypeVar("ModelClass", bound=type[Any])

ARCHITECTURES: dict[str, Any] = {}
"""Model classes by their config's `model_type`."""


def register_architecture(model_class: ModelClass) -> ModelClass:
    """Class decorator that makes a `ChordModel` loadable by every route."""
    config_class = model_class.config_class
    AutoConfig.register(config_class.model_type, config_class)
    AutoModel.register(config_class, model_class)
    AutoFeatureExtractor.register(config_class, model_class.feature_extractor_class)
    ARCHITECTURES[config_class.model_type] = model_class
    return model_class


class AutoModelForChordRecognition:
    """Like `AutoModel`, for chord recognizers alone."""

    @classmethod
    def from_pretrained(cls, pretrained_model_name_or_path: PathLike, **kwargs: Any) -> Any:
        from chordzoo.models.base import ChordModel

        return ChordModel.from_pretrained(pretrained_model_name_or_path, **kwargs)

    @classmethod
    def from_config(cls, config: Any) -> Any:
        """A model with fresh weights."""
        if config.model_type not in ARCHITECTURES:
            raise ModelError(f"{config.model_type!r} is not a chord recognizer; choose from {', '.join(ARCHITECTURES)}")
        return ARCHITECTURES[config.model_type](config)

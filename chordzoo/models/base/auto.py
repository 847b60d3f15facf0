"""Registration of architectures with the Auto classes of transformers."""

from typing import Any, TypeVar

from transformers import AutoConfig, AutoFeatureExtractor, AutoModel

from chordzoo.errors import ModelError, PluginError
from chordzoo.io.files import PathLike
from chordzoo.plugins import Catalogue

ModelClass = TypeVar("ModelClass", bound=type[Any])


def _adopt(model_type: str, model_class: Any) -> Any:
    if model_class.config_class.model_type != model_type:
        raise ModelError(f"its model_type is {model_class.config_class.model_type!r}, which must be its name")
    return register_architecture(model_class)


ARCHITECTURES: Catalogue[Any] = Catalogue("chordzoo.architectures", {}, _adopt)
"""Model classes by their config's `model_type`."""


def register_architecture(model_class: ModelClass) -> ModelClass:
    """Class decorator that makes a `ChordModel` loadable by every route."""
    config_class = model_class.config_class
    model_type = config_class.model_type
    known = ARCHITECTURES.own.get(model_type) or ARCHITECTURES.adopted.get(model_type)
    if known is model_class:
        return model_class
    if known is not None:
        both = " and ".join(f"{one.__module__}.{one.__name__}" for one in (known, model_class))
        raise PluginError(f"the model_type {model_type!r} is claimed by both {both}")
    AutoConfig.register(model_type, config_class)
    AutoModel.register(config_class, model_class)
    AutoFeatureExtractor.register(config_class, model_class.feature_extractor_class)
    is_ours = model_class.__module__.startswith("chordzoo.")
    (ARCHITECTURES.own if is_ours else ARCHITECTURES.adopted)[model_type] = model_class
    return model_class


class AutoModelForChordRecognition:
    """Like `AutoModel`, for chord recognizers alone."""

    @classmethod
    def from_pretrained(cls, pretrained_model_name_or_path: PathLike, **kwargs: Any) -> Any:
        from chordzoo.models.base.model import ChordModel

        return ChordModel.from_pretrained(pretrained_model_name_or_path, **kwargs)

    @classmethod
    def from_config(cls, config: Any) -> Any:
        """A model with fresh weights."""
        if config.model_type not in ARCHITECTURES:
            choices = ", ".join(ARCHITECTURES.names())
            raise ModelError(f"{config.model_type!r} is not a chord recognizer; choose from {choices}")
        return ARCHITECTURES[config.model_type](config)

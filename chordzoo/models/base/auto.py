"""The Auto class of chord recognizers, and the decorator that adds an architecture to every Auto class."""

from typing import Any

from transformers import AutoModel

from chordzoo.errors import ModelError
from chordzoo.io.files import PathLike
from chordzoo.models.base.architectures import ARCHITECTURES, register_architecture
from chordzoo.models.base.model import ChordModel

__all__ = ["ARCHITECTURES", "AutoModelForChordRecognition", "register_architecture"]


class AutoModelForChordRecognition:
    """Like `AutoModel`, for chord recognizers alone."""

    @classmethod
    def from_pretrained(cls, pretrained_model_name_or_path: PathLike, **kwargs: Any) -> Any:
        """The same as `ChordModel.from_pretrained`."""
        return ChordModel.from_pretrained(pretrained_model_name_or_path, **kwargs)

    @classmethod
    def from_config(cls, config: Any, **kwargs: Any) -> Any:
        """A model with fresh weights.

        Args:
            config: The `ChordConfig` of any architecture, such as `AutoConfig.for_model("btc")`.
            **kwargs: Those of `AutoModel.from_config`, such as `dtype`.
        """
        if config.model_type not in ARCHITECTURES:
            choices = ", ".join(ARCHITECTURES.names())
            raise ModelError(f"{config.model_type!r} is not a chord recognizer; choose from {choices}")
        return AutoModel.from_config(config, **kwargs) if kwargs else ARCHITECTURES[config.model_type](config)

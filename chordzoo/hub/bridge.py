"""Register the architectures, the task and the registry's ids with transformers."""

import contextlib
import functools
import importlib
import pkgutil
from collections.abc import Callable
from typing import Any

from transformers import AutoConfig, AutoFeatureExtractor, AutoModel, PreTrainedConfig

import chordzoo.models
from chordzoo.catalogue import DEFAULT_MODEL, entries, resolve
from chordzoo.inference.pipeline import TASK, ChordRecognitionPipeline
from chordzoo.models.base.auto import ARCHITECTURES, AutoModelForChordRecognition
from chordzoo.models.base.loading import hub_options_in


@functools.cache
def register() -> None:
    for module in pkgutil.walk_packages(chordzoo.models.__path__, "chordzoo.models."):
        if module.name.endswith(".modeling"):
            importlib.import_module(module.name)
    pipelines: Any = importlib.import_module("transformers.pipelines")
    pipelines.PIPELINE_REGISTRY.register_pipeline(
        TASK,
        pipeline_class=ChordRecognitionPipeline,
        pt_model=AutoModelForChordRecognition,
        default={"model": (DEFAULT_MODEL, "main")},
        type="audio",
    )
    # transformers has no way to add a source of models, so each place where it would ask the Hub about an id is
    # wrapped. Any id that is not the registry's passes through untouched.
    for auto_class in (AutoConfig, AutoModel, AutoFeatureExtractor):
        load = _finding_plugins(auto_class.from_pretrained.__func__)
        auto_class.from_pretrained = classmethod(_resolving(load, position=1))
    for name in ("resolve_revision", "find_adapter_config_file"):
        if hasattr(pipelines, name):
            setattr(pipelines, name, _resolving(getattr(pipelines, name), position=0))


def _finding_plugins(load: Callable[..., Any]) -> Callable[..., Any]:
    """transformers knows a plugin's architecture only once it is imported, which the first model of its type does."""

    @functools.wraps(load)
    def wrapper(cls: type, pretrained_model_name_or_path: Any, *args: Any, **kwargs: Any) -> Any:
        if waiting := set(ARCHITECTURES.plugin_names()) - set(ARCHITECTURES.adopted):
            with contextlib.suppress(OSError, ValueError):  # `load` meets the same fault, and says it better.
                saved, _ = PreTrainedConfig.get_config_dict(pretrained_model_name_or_path, **hub_options_in(kwargs))
                if saved.get("model_type") in waiting:
                    ARCHITECTURES.get(saved["model_type"])
        return load(cls, pretrained_model_name_or_path, *args, **kwargs)

    return wrapper


def _resolving(function: Callable[..., Any], position: int) -> Callable[..., Any]:
    def local(name: Any) -> Any:
        return resolve(name) if isinstance(name, str) and name in entries() else name

    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if "pretrained_model_name_or_path" in kwargs:
            kwargs["pretrained_model_name_or_path"] = local(kwargs["pretrained_model_name_or_path"])
        return function(*(local(arg) if index == position else arg for index, arg in enumerate(args)), **kwargs)

    return wrapper

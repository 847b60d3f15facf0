"""Reading and writing model folders, more strictly than transformers does."""

import os
import tempfile
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError
from transformers import AutoConfig, PreTrainedModel

from chordzoo.catalogue import not_found, resolve
from chordzoo.errors import ChordzooError, ModelError
from chordzoo.io.files import PathLike
from chordzoo.models.base.auto import ARCHITECTURES
from chordzoo.models.base.configuration import ChordConfig

_HUB_OPTIONS = ("cache_dir", "force_download", "local_files_only", "proxies", "revision", "subfolder", "token")
_PUSH_OPTIONS = ("commit_message", "create_pr", "licence_allows", "private", "revision", "token")


def hub_options_in(options: dict[str, Any]) -> dict[str, Any]:
    return {key: options[key] for key in _HUB_OPTIONS if options.get(key) is not None}


def load_model(requested: type, name: PathLike, options: dict[str, Any]) -> Any:
    location = resolve(name)
    hub_options = hub_options_in(options)
    config = options.pop("config", None)
    vocabulary = options.pop("vocabulary", None)
    wants_info = options.pop("output_loading_info", False)
    for key in ("trust_remote_code", "use_safetensors"):
        options.pop(key, None)
    if options.get("dtype") in (None, "auto"):
        options["dtype"] = torch.float32
    try:
        saved = ChordConfig.get_config_dict(location, **hub_options)[0]
    except (OSError, ValueError) as error:
        raise not_found(name, error) from error
    if not saved:
        raise ModelError(f"{name}: there is no config.json, so this is not a model")
    model_class = ARCHITECTURES.get(str(saved.get("model_type")))
    if model_class is None and "format_version" in saved:
        raise ModelError(f"{name}: its model type {saved.get('model_type')!r} needs a plugin, or a newer chordzoo")
    if model_class is None or not issubclass(model_class, requested):
        raise ModelError(f"{name}: its model type {saved.get('model_type')!r} is not a {requested.__name__}")
    try:
        extractor = model_class.feature_extractor_class.from_pretrained(location, **hub_options)
        for key in set(options) & set(vars(extractor)):
            setattr(extractor, key, options.pop(key))
        if not isinstance(config, ChordConfig):
            config = AutoConfig.from_pretrained(location, trust_remote_code=False, **hub_options)
        # The pipeline and the Auto classes write `vocabulary=` into the config before the weights are read.
        vocabulary = vocabulary or config.vocabulary
        overrides = {key: options.pop(key) for key in set(options) & set(vars(config)) - {"dtype"}}
        settings = config.to_diff_dict() | overrides | {"vocabulary": saved["vocabulary"]}
        settings.pop("transformers_weights", None)  # It could name a pickle.
        model, info = PreTrainedModel.from_pretrained.__func__(
            model_class,
            location,
            config=type(config).from_dict(settings),
            use_safetensors=True,
            output_loading_info=True,
            **options,
        )
    except (ChordzooError, OSError, ValueError, KeyError, RuntimeError, SafetensorError) as error:
        raise ModelError(f"{name}: cannot be loaded: {' '.join(str(error).split())}") from error
    if faulty := sorted(map(str, {*info["missing_keys"], *info["mismatched_keys"]})):
        raise ModelError(f"{name}: its weights lack {', '.join(faulty[:3])}{' and more' * (len(faulty) > 3)}")
    model.feature_extractor = extractor
    if vocabulary != model.config.vocabulary:
        model = model.with_vocabulary(vocabulary)
    return (model, info) if wants_info else model


def save_model(model: Any, folder: PathLike, is_main_process: bool, options: dict[str, Any]) -> None:
    """Write every file in full before any takes its place, the config last."""
    if not is_main_process:
        return
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    pushes, repo_id = options.pop("push_to_hub", False), options.pop("repo_id", folder.name)
    push_options = {key: options.pop(key) for key in _PUSH_OPTIONS if key in options}
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as draft:
        try:
            PreTrainedModel.save_pretrained(model, draft, **options)
        except SafetensorError as error:
            raise ModelError(f"{folder}: cannot be written: {error}") from error
        model.feature_extractor.save_pretrained(draft)
        mode = Path(draft, "config.json").stat().st_mode
        for file in sorted(Path(draft).iterdir(), key=lambda file: file.name == "config.json"):
            file.chmod(mode)  # safetensors leaves its files readable by their owner alone.
            os.replace(file, folder / file.name)
    if pushes:
        model.push_to_hub(repo_id, **push_options)

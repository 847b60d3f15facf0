"""What a recipe's tables become: a model, clips and an optimizer."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from transformers import AutoConfig

from chordzoo.data.audio.songs import Song
from chordzoo.errors import InputError
from chordzoo.models.audio.stack.modeling import StackModel
from chordzoo.models.base.auto import ARCHITECTURES, AutoModelForChordRecognition
from chordzoo.models.base.model import ChordModel
from chordzoo.training.audio.clips import ChordClips, MixedClips
from chordzoo.training.muon import Muon
from chordzoo.training.recipe import Recipe

_MAY_BE_NEW = ("crf.", "token_decoder.", "classifier_", "seen_numerals")
_CLIPS_FOR_STATISTICS, _CLIPS_FOR_COUNTS = 200, 2000


def build_model(recipe: Recipe, previous: ChordModel | None = None) -> ChordModel:
    """A fresh model, or one with the weights of `previous` or `start_from`. A CRF or head that they lack is new."""
    settings = dict(recipe.model)
    model_type = settings.pop("model_type", None)
    if previous is None and recipe.start_from:
        previous = ChordModel.from_pretrained(recipe.start_from)
    if previous is not None:
        if (vocabulary := settings.get("vocabulary")) not in (None, previous.config.vocabulary):
            previous = previous.with_vocabulary(vocabulary)
        config, extractor = previous.config, previous.feature_extractor
    elif model_type in ARCHITECTURES:
        config, extractor = AutoConfig.for_model(model_type), ARCHITECTURES[model_type].feature_extractor_class()
    else:
        raise InputError(f"there is no model_type {model_type!r}; choose from {', '.join(ARCHITECTURES.names())}")
    _check_known(settings, config, "model")
    _check_known(recipe.features, extractor, "features")
    extractor = type(extractor).from_dict(extractor.to_dict() | recipe.features)
    if hasattr(config, "feature_size"):
        settings["feature_size"] = extractor.feature_size
    model = AutoModelForChordRecognition.from_config(type(config).from_dict(config.to_diff_dict() | settings))
    model.feature_extractor = extractor
    if previous is not None:
        _inherit_weights(model, previous)
    if recipe.training.freeze_encoder:
        model.freeze_encoder()
    return model


def _check_known(settings: Mapping[str, Any], owner: object, table: str) -> None:
    if unknown := set(settings) - set(vars(owner)):
        raise InputError(f"[{table}] has no setting {', '.join(sorted(unknown))}")


def _inherit_weights(model: ChordModel, previous: ChordModel) -> None:
    ours, theirs = model.state_dict(), previous.state_dict()
    misfits = [key for key in ours if key in theirs and ours[key].shape != theirs[key].shape]
    misfits += [key for key in ours if key not in theirs and not key.startswith(_MAY_BE_NEW)]
    if misfits:
        raise InputError(f"the recipe changes the shape of the model that it starts from, at {misfits[0]}")
    model.load_state_dict(theirs, strict=False)


def calibrate(model: ChordModel, clips: MixedClips, standardize: bool) -> None:
    """Measure what the config keeps of the training data."""
    if not isinstance(model, StackModel):
        return
    if standardize:
        count = min(len(clips), _CLIPS_FOR_STATISTICS)
        sample = np.concatenate([clips[index]["input_features"] for index in range(count)])
        model.config.feature_mean, model.config.feature_std = float(sample.mean()), float(sample.std())
    if model.config.reweight_gamma and model.config.head == "structured":
        model.count_parts(clips[index] for index in range(min(len(clips), _CLIPS_FOR_COUNTS)))


def build_clips(
    recipe: Recipe, sources: Mapping[str, Sequence[Song]], model: ChordModel, processes: int = 1
) -> MixedClips:
    """Enough clips that none comes twice. Sources are drawn by the recipe's shares if it names all, else by length."""
    schedule = recipe.training
    count = schedule.max_steps * schedule.batch_size * processes
    sets = [
        ChordClips(
            songs,
            model,
            schedule.clip_seconds,
            recipe.augmentation_for(name),
            count,
            schedule.distillation,
            schedule.seed,
        )
        for name, songs in sources.items()
    ]
    shares = [recipe.sources.get(name, {}).get("share") for name in sources]
    return MixedClips(sets, [clips.frames for clips in sets] if None in shares else shares, schedule.seed)  # type: ignore[arg-type]


def build_optimizer(recipe: Recipe, model: ChordModel) -> Muon | None:
    """None leaves it to `Trainer`, which makes an AdamW."""
    schedule = recipe.training
    if schedule.optimizer != "muon":
        return None
    return Muon(model.named_parameters(), schedule.learning_rate, schedule.weight_decay, uses_bfloat16(recipe))


def uses_bfloat16(recipe: Recipe) -> bool:
    """Only where the hardware has it: emulated, it is hundreds of times slower than float32."""
    if not recipe.training.mixed_precision:
        return False
    if torch.accelerator.is_available():
        return torch.cuda.is_available() and torch.cuda.is_bf16_supported(including_emulation=False)
    capabilities: Mapping[str, Any] = getattr(torch.cpu, "get_capabilities", dict)()
    return bool(capabilities.get("avx512_bf16") or capabilities.get("amx_bf16"))

"""What a recipe's tables become: a model and an optimizer."""

from collections.abc import Mapping
from typing import Any

import torch
from transformers import AutoConfig

from chordzoo.errors import InputError
from chordzoo.inference.choosing import kind_read_by
from chordzoo.models.base.auto import ARCHITECTURES, AutoModelForChordRecognition
from chordzoo.models.base.model import ChordModel
from chordzoo.training.muon import Muon
from chordzoo.training.recipe import Recipe

_MAY_BE_NEW = ("crf.", "token_decoder.", "classifier_", "seen_numerals")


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
    else:
        extractor = _architecture(model_type).feature_extractor_class()
        config = AutoConfig.for_model(model_type)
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


def kind_trained_by(recipe: Recipe) -> str:
    """What the recipe's model reads: "audio" or "notes"."""
    if recipe.start_from:
        return kind_read_by(recipe.start_from)
    return str(_architecture(recipe.model["model_type"]).input_modalities)


def _architecture(model_type: Any) -> type[ChordModel]:
    if model_type not in ARCHITECTURES:
        raise InputError(f"there is no model_type {model_type!r}; choose from {', '.join(ARCHITECTURES.names())}")
    return ARCHITECTURES[model_type]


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


def build_optimizer(recipe: Recipe, model: ChordModel, device_type: str = "cpu") -> Muon | None:
    """None leaves it to `Trainer`, which makes an AdamW."""
    schedule = recipe.training
    if schedule.optimizer != "muon":
        return None
    bfloat16 = uses_bfloat16(recipe, device_type)
    return Muon(model.named_parameters(), schedule.learning_rate, schedule.weight_decay, bfloat16)


def uses_bfloat16(recipe: Recipe, device_type: str = "cpu") -> bool:
    """Only where the hardware has it: emulated, it is hundreds of times slower than float32."""
    if not recipe.training.mixed_precision:
        return False
    if device_type != "cpu":
        return device_type == "cuda" and torch.cuda.is_bf16_supported(including_emulation=False)
    capabilities: Mapping[str, Any] = getattr(torch.cpu, "get_capabilities", dict)()
    return bool(capabilities.get("avx512_bf16") or capabilities.get("amx_bf16"))

import json
import shutil

import numpy as np
import pytest
import safetensors.torch
import torch
from transformers import AutoConfig, AutoFeatureExtractor, AutoModel, pipeline

from chordzoo import AutoModelForChordRecognition, ChordModel, InputError, ModelError
from chordzoo.catalogue import entries, resolve
from chordzoo.testing import SAMPLING_RATE, notes_of, play


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(resolve("chordzoo/equichord"), tmp_path / "model")


def change_config(folder, **changes):
    config = folder / "config.json"
    config.write_text(json.dumps(json.loads(config.read_text()) | changes))


def test_a_local_model_wins_over_the_registry(folder, monkeypatch):
    change_config(folder, change_penalty=123.0)
    (folder.parent / "chordzoo").mkdir()
    folder.rename(folder.parent / "chordzoo" / "equichord")
    monkeypatch.chdir(folder.parent)
    assert ChordModel.from_pretrained("chordzoo/equichord").config.change_penalty == 123
    assert pipeline("chord-recognition", model="chordzoo/equichord").model.config.change_penalty == 123


def test_keywords_change_the_config_and_the_extractor():
    options = {"retune": False, "decoder": "argmax", "vocabulary": "majmin"}
    for model in (
        ChordModel.from_pretrained("equichord", **options),
        pipeline("chord-recognition", model_kwargs=options).model,
    ):
        assert (model.feature_extractor.retune, model.config.decoder, len(model.vocabulary)) == (False, "argmax", 25)


def test_an_unknown_id_lists_the_known_ones():
    with pytest.raises(ModelError, match=r"chordzoo/nope: .*chordzoo/equichord"):
        ChordModel.from_pretrained("chordzoo/nope")


def test_a_newer_format_is_refused(folder):
    change_config(folder, format_version=2)
    with pytest.raises(ModelError, match="upgrade chordzoo"):
        ChordModel.from_pretrained(folder)


def test_missing_weights_are_never_left_random(folder):
    weights = safetensors.torch.load((folder / "model.safetensors").read_bytes())
    del weights["head.weight"]
    safetensors.torch.save_file(weights, folder / "model.safetensors")
    with pytest.raises(ModelError, match=r"lack head\.weight"):
        ChordModel.from_pretrained(folder)


@pytest.mark.parametrize("name", ["model.safetensors", "config.json", "preprocessor_config.json"])
def test_a_damaged_file_names_the_model(folder, name):
    (folder / name).write_bytes((folder / name).read_bytes()[:50])
    with pytest.raises(ModelError, match="model: cannot be loaded"):
        ChordModel.from_pretrained(folder)


def test_pickled_weights_are_not_read(folder):
    torch.save(ChordModel.from_pretrained(folder).state_dict(), folder / "pytorch_model.bin")
    (folder / "model.safetensors").unlink()
    with pytest.raises(ModelError, match="safetensors"):
        ChordModel.from_pretrained(folder)


def test_code_in_a_model_folder_is_not_run(folder):
    (folder / "custom.py").write_text("raise SystemExit('ran')")
    change_config(folder, auto_map={"AutoConfig": "custom.Config", "AutoModel": "custom.Model"})
    assert type(ChordModel.from_pretrained(folder, trust_remote_code=True)).__name__ == "EquichordModel"


def test_bundled_weights_are_small_and_published_ones_are_not_bundled():
    sizes = {
        name: (entry.folder / "model.safetensors").stat().st_size
        for name, entry in entries().items()
        if not entry.wheel
    }
    assert sizes["chordzoo/equichord"] < 3e6
    assert max(sizes.values()) < 15e6
    assert sum(sizes.values()) < 60e6
    for entry in entries().values():
        assert (entry.scores_file.parent / "model.safetensors").exists() == (not entry.wheel)


@pytest.mark.parametrize("route", [ChordModel, AutoModel])
def test_the_loading_arguments_of_transformers(route, folder, tmp_path):
    def load(**options):
        return route.from_pretrained(folder, **options)

    assert load(dtype="bfloat16").dtype == load(torch_dtype=torch.bfloat16).dtype == torch.bfloat16
    assert load(dtype="auto", attn_implementation="sdpa", cache_dir=tmp_path, token=False).dtype == torch.float32
    assert load(device_map="auto", local_files_only=True, force_download=False).device.type in ("cpu", "cuda", "mps")
    assert not load(output_loading_info=True)[1]["missing_keys"]
    assert route.from_pretrained(tmp_path, subfolder="model").config.model_type == "equichord"
    assert type(load(return_dict=False)(torch.zeros(1, 3, load().feature_extractor.feature_size))) is tuple
    looking = route.from_pretrained("chordzoo/btc-majmin", output_attentions=True, output_hidden_states=True)
    output = looking(torch.zeros(1, 3, 144))
    assert (len(output.attentions), output.hidden_states[-1].shape) == (8, (1, 3, 128))


def test_a_config_or_weights_from_elsewhere(folder, tmp_path):
    other = shutil.copytree(folder, tmp_path / "other")
    change_config(other, change_penalty=77.0)
    model = ChordModel.from_pretrained(folder, config=other)
    assert model.config.change_penalty == 77
    twin = ChordModel.from_pretrained(None, config=model.config, state_dict=model.state_dict())
    torch.testing.assert_close(twin.state_dict(), model.state_dict())
    with pytest.raises(ModelError, match="pass vocabulary= in place of num_labels="):
        ChordModel.from_pretrained(folder, num_labels=25)
    assert AutoModelForChordRecognition.from_config(model.config, dtype=torch.bfloat16).dtype == torch.bfloat16


def test_layers_of_another_size_start_afresh_only_when_that_is_asked_for():
    with pytest.raises(ModelError, match="ignore_mismatched_sizes"):
        ChordModel.from_pretrained("chordzoo/btc-majmin", config=wider())
    model = ChordModel.from_pretrained("chordzoo/btc-majmin", config=wider(), ignore_mismatched_sizes=True)
    # PyTorch draws a linear layer's weights evenly from within this bound.
    assert model.encoder[0].embedding.weight.std().item() == pytest.approx((3 * 400) ** -0.5, rel=0.05)


def wider():
    return AutoConfig.from_pretrained("chordzoo/btc-majmin", feature_size=400)


def test_saving_in_shards_or_as_a_variant_never_leaves_older_weights_in_force(folder):
    model = ChordModel.from_pretrained(folder)
    for step, options in enumerate([{"max_shard_size": "100KB"}, {}, {"variant": "other"}], 1):
        model.bass.bias.data.fill_(step)
        model.save_pretrained(folder, **options)
        assert ChordModel.from_pretrained(folder, variant=options.get("variant")).bass.bias.item() == step
    assert sorted(file.name for file in folder.glob("model*")) == ["model.other.safetensors", "model.safetensors"]


@pytest.mark.parametrize("name", ["chordzoo/btc-majmin", "chordzoo/ht-star-chords"])
@pytest.mark.parametrize(
    "options",
    [
        {"padding": True},
        {"padding": "longest", "pad_to_multiple_of": 25, "return_attention_mask": False},
        {"padding": "max_length", "max_length": 64},
        {"padding": "max_length", "max_length": 18, "truncation": True, "pad_to_multiple_of": 4},
        {"padding": True, "max_length": 12, "truncation": True},
    ],
)
def test_the_extractor_pads_as_transformers_does(name, options):
    extractor, songs = AutoFeatureExtractor.from_pretrained(name), (["C", "G"], ["D:min"])
    inputs = [notes_of(chords) if "ht" in name else (play(chords), SAMPLING_RATE) for chords in songs]
    unpadded = extractor(inputs, padding=False)["input_features"]
    assert len(unpadded[0]) > len(unpadded[1])
    found, expected = extractor(inputs, **options), extractor.pad({"input_features": unpadded}, **options)
    np.testing.assert_equal(dict(found), dict(expected))


def test_truncation_needs_a_length():
    with pytest.raises(InputError, match="need a max_length"):
        AutoFeatureExtractor.from_pretrained("chordzoo/ht-star-chords")(notes_of(), truncation=True)


def test_a_tuning_is_saved_only_if_it_is_given():
    assert "tuning" not in AutoFeatureExtractor.from_pretrained("chordzoo/btc-majmin").to_dict()
    extractor = AutoFeatureExtractor.from_pretrained("chordzoo/btc-majmin", tuning=-100)
    assert extractor.to_dict()["tuning"] == -100
    assert 440 * extractor.tuning_ratio(np.zeros(9)) == pytest.approx(415.3, abs=0.01)

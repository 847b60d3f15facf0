import json
import shutil

import pytest
import safetensors.torch
import torch
from transformers import pipeline

from chordzoo import ChordModel, ModelError
from chordzoo.catalogue import entries, resolve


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

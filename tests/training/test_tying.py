"""Weights that are tied across the twelve keys."""

import numpy as np
import pytest
import torch

from chordzoo import InputError
from chordzoo.training.building import build_model, build_optimizer
from chordzoo.training.recipe import load_recipe
from chordzoo.training.tying import Tie, rings

SMALL = ("model.hidden_size=64", "model.intermediate_size=128", "model.num_hidden_layers=2")


@pytest.mark.parametrize("name", ["btc-large-vocab", "chordformer", "seq2seq-split"])
def test_a_tied_network_answers_alike_in_every_key_before_and_after_training(name):
    torch.manual_seed(0)
    stage = load_recipe(name, [*SMALL, "model.absolute_positions=false", "training.mixed_precision=false"]).stages[0]
    model = build_model(stage).train()
    optimizer, extractor = build_optimizer(stage, model), model.feature_extractor
    features, labels = torch.randn(2, 20, extractor.feature_size), torch.randint(100, (2, 20))
    higher = features.unflatten(2, (-1, extractor.bins_per_octave)).roll(5 * extractor.bins_per_semitone, 3).flatten(2)
    moved, losses = model.vocabulary.transpose_ids(np.arange(len(model.vocabulary)), 5), []
    for _ in range(4):
        output = model(features, labels=labels)
        torch.testing.assert_close(model(higher).logits[..., moved], output.logits, atol=1e-3, rtol=0)
        output.loss.backward()
        optimizer.step()
        optimizer.zero_grad()
        losses.append(output.loss.item())
    assert losses == sorted(losses, reverse=True)


@pytest.mark.parametrize("tokens", ["split", "merge"])
def test_a_tied_token_decoder_writes_the_same_chords_in_every_key(tokens):
    torch.manual_seed(0)
    changes = [*SMALL, f"model.tokens={tokens}", "training.mixed_precision=false"]
    first, *_, last = load_recipe("seq2seq-split", changes).stages
    model = build_model(last, build_model(first)).train()
    optimizer, features = build_optimizer(last, model), torch.randn(2, 20, 144)
    labels = torch.randint(168, (2, 4)).repeat_interleave(5, dim=1)
    for _ in range(3):
        model(features, labels=labels).loss.backward()
        optimizer.step()
        optimizer.zero_grad()
    higher = features.unflatten(2, (-1, 24)).roll(10, 3).flatten(2)
    moved = torch.from_numpy(model.vocabulary.transpose_ids(labels.numpy(), 5))
    loss = model(features, labels=labels).loss.item()
    assert model(higher, labels=moved).loss.item() == pytest.approx(loss, abs=1e-4)
    assert model(higher, labels=labels).loss.item() != pytest.approx(loss, abs=1e-2)


def test_the_blocks_have_the_singular_values_of_the_whole_weight():
    torch.manual_seed(0)
    weight = torch.randn(30, 28, 3)
    tie = Tie(weight.shape, rings(30, 30), rings(28, 14))
    compact = tie.compact(weight)
    blocks = tie.to_blocks(compact[None])
    torch.testing.assert_close(tie.expand(tie.from_blocks(blocks), weight), whole := tie.expand(compact, weight))
    ours, theirs = torch.linalg.svdvals(blocks).flatten(), torch.linalg.svdvals(whole.flatten(1))
    assert (ours[:, None] - theirs).abs().amin(dim=0).max() < 1e-4


def test_other_networks_and_optimizers_are_refused():
    with pytest.raises(InputError, match="needs a btc, conformer or transformer encoder"):
        build_model(load_recipe("btc-crnn", ["training.tie_keys=true", "training.optimizer=muon"]))
    with pytest.raises(InputError, match="needs the muon optimizer"):
        load_recipe("btc-paper", ["training.tie_keys=true"])

"""Whisper hears the words, and its attention says roughly when any given words are sung."""

import re
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import torch
from scipy.ndimage import median_filter
from transformers import WhisperForConditionalGeneration, WhisperProcessor
from transformers.modeling_outputs import BaseModelOutput
from transformers.models.whisper.tokenization_whisper import TO_LANGUAGE_CODE

from chordzoo.errors import ModelError, UsageError
from chordzoo.inference.lyrics.loading import load, quietly
from chordzoo.inference.lyrics.timing import FRAME_RATE, SAMPLING_RATE

_WINDOW = 30.0  # Seconds.
_MOST_TOKENS = 200  # In a window. Over music, Whisper may repeat itself without end.
_LANGUAGE_WINDOWS = 4


class Window(NamedTuple):
    """A stretch of the song with the encoder's output for it, and the phrases that Whisper wrote down."""

    start: float
    end: float
    states: torch.Tensor
    prompt: list[int]
    phrases: list[str]


class Whisper:
    def __init__(self, name: str, language: str | None, device: Any) -> None:
        self.model, self.processor = load(WhisperForConditionalGeneration, WhisperProcessor, name, device)
        self.tokenizer, self.settings = self.processor.tokenizer, self.model.generation_config
        if not hasattr(self.settings, "no_timestamps_token_id"):
            raise ModelError(
                f"{name}: its generation_config.json is too old; copy that of the Whisper it was made from"
            )
        self.languages = getattr(self.settings, "lang_to_id", {})
        self.language = language and _token_of(language)
        if self.language and self.language not in (self.languages or ["<|en|>"]):
            raise UsageError(
                f"{name} does not know the language {language!r}; give a code or a name, as in es or Spanish"
            )

    @quietly()
    @torch.inference_mode()
    def transcribe(self, samples: np.ndarray) -> list[Window]:
        """As in Whisper's paper, a window starts where the last whole phrase of the one before ended."""
        duration, start, windows = len(samples) / SAMPLING_RATE, 0.0, []
        prompt, options = [self.settings.decoder_start_token_id], {}
        if self.languages:
            options = {"language": self.language or self._detect_language(samples), "task": "transcribe"}
            prompt += [self.languages[options["language"]], self.settings.task_to_id["transcribe"]]
        first_time = self.settings.no_timestamps_token_id + 1
        while start < duration - 0.5:
            states = self._encode(samples, start)
            tokens = self.model.generate(
                encoder_outputs=BaseModelOutput(states),
                return_timestamps=True,
                force_unique_generate_call=True,
                max_length=_MOST_TOKENS,
                num_beams=1,
                **options,
            )[0, len(prompt) :].tolist()
            tokens, length = [token for token in tokens if token != self.tokenizer.eos_token_id], _WINDOW
            cuts = [at for at, pair in enumerate(pairwise(tokens)) if min(pair) > first_time + FRAME_RATE]
            is_finished = len(tokens) > 1 and tokens[-2] < first_time <= tokens[-1]
            if cuts and not is_finished:
                tokens, length = tokens[: cuts[-1]], (tokens[cuts[-1]] - first_time) / FRAME_RATE
            runs = groupby(tokens, lambda token: token < first_time)
            phrases = [self.tokenizer.decode(list(run), skip_special_tokens=True) for is_text, run in runs if is_text]
            windows.append(Window(start, min(start + length, duration), states, [*prompt, first_time - 1], phrases))
            start += length
        return windows

    @torch.inference_mode()
    def force(self, window: Window, units: Sequence[str]) -> tuple[np.ndarray, float]:
        """The start and end of each word if these are the window's words, and the mean log-probability of that.

        `return_token_timestamps` would keep every layer's attention, in gigabytes. Hooks keep only what is needed.
        """
        spelled = [self.tokenizer.encode(unit, add_special_tokens=False) for unit in units]
        room = self.model.config.max_target_positions - len(window.prompt)
        text = [token for tokens in spelled for token in tokens][:room]
        layers, count = self.model.model.decoder.layers, self.model.config.decoder_attention_heads
        upper = [(layer, head) for layer in range(len(layers) // 2, len(layers)) for head in range(count)]
        heads = getattr(self.settings, "alignment_heads", None) or upper
        heads = heads if all(layer < len(layers) for layer, _ in heads) else upper  # A distilled model has fewer.
        seen: dict[torch.nn.Module, torch.Tensor] = {}
        pairs = [(layers[layer].encoder_attn.q_proj, layers[layer].encoder_attn.k_proj) for layer, _ in heads]
        hooks = [
            part.register_forward_hook(lambda part, _, output: seen.update({part: output[0].unflatten(1, (count, -1))}))
            for part in {part for pair in pairs for part in pair}
        ]
        try:
            given = torch.tensor([window.prompt + text], device=self.model.device)
            logits = self.model(encoder_outputs=(window.states,), decoder_input_ids=given, use_cache=False).logits
        finally:
            for hook in hooks:
                hook.remove()
        first, frames = len(window.prompt) - 1, max(1, round((window.end - window.start) * FRAME_RATE))
        attention = np.zeros((len(text) + 1, frames))
        for (query, key), (_, head) in zip(pairs, heads, strict=True):
            queries, keys = seen[query][:, head].float(), seen[key][:frames, head].float()
            weights = (queries @ keys.T / keys.shape[1] ** 0.5).softmax(1)
            weights = (weights - weights.mean(0)) / (weights.std(0) + 1e-9)
            attention += median_filter(weights[first:].cpu().numpy(), (1, 7))
        edges = np.minimum([0, *accumulate(map(len, spelled))], len(text))
        times = window.start + _warp(attention)[edges] / FRAME_RATE
        wanted = torch.tensor([*text, self.tokenizer.eos_token_id], device=logits.device)
        return np.stack([times[:-1], times[1:]], 1), -float(
            torch.nn.functional.cross_entropy(logits[0, first:].float(), wanted)
        )

    def _encode(self, samples: np.ndarray, start: float) -> torch.Tensor:
        piece = samples[round(start * SAMPLING_RATE) : round((start + _WINDOW) * SAMPLING_RATE)]
        features = self.processor.feature_extractor(piece, sampling_rate=SAMPLING_RATE, return_tensors="pt")
        return self.model.model.encoder(features.input_features.to(self.model.device, self.model.dtype))[0]

    def _detect_language(self, samples: np.ndarray) -> str:
        """Windows from all over the song vote. Squaring takes the say from those without singing, which are unsure."""
        starts = np.unique(np.linspace(0, max(0, len(samples) / SAMPLING_RATE - _WINDOW), _LANGUAGE_WINDOWS + 2)[1:-1])
        opening, votes = torch.tensor([[self.settings.decoder_start_token_id]], device=self.model.device), 0
        for start in starts:
            logits = self.model(encoder_outputs=(self._encode(samples, start),), decoder_input_ids=opening).logits
            votes += logits[0, 0, list(self.languages.values())].float().softmax(0) ** 2
        return list(self.languages)[int(torch.as_tensor(votes).argmax())]


def _token_of(language: str) -> str:
    """From "es", "es-MX" or "Spanish"."""
    name = re.split("[-_]", language.strip().lower())[0]
    return f"<|{TO_LANGUAGE_CODE.get(name, name)}|>"


def _warp(attention: np.ndarray) -> np.ndarray:
    """Dynamic time warping: the frame at which each row starts, on the path that gathers the most attention."""
    sums = attention.cumsum(1)
    best, entries = sums[0], []
    for row, total in zip(attention[1:], sums[1:], strict=True):
        entering = np.maximum(best, np.r_[-np.inf, best[:-1]]) + row - total
        entries.append((entering, best))
        best = total + np.maximum.accumulate(entering)
    starts, frame = [], attention.shape[1] - 1
    for entering, before in reversed(entries):
        starts.append(frame := int(entering[: frame + 1].argmax()))
        frame -= bool(frame and before[frame - 1] > before[frame])
    return np.array([0, *reversed(starts)])

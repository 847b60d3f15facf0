"""wav2vec2 scores the letters in every frame, which times a word more finely than Whisper can."""

from typing import Any

import numpy as np
import torch
from transformers import Wav2Vec2ForCTC, Wav2Vec2Processor

from chordzoo.inference.lyrics.loading import load
from chordzoo.inference.lyrics.timing import ALPHABET, FRAME_RATE, SAMPLING_RATE

LETTER_MODEL = "facebook/wav2vec2-base-960h"
_HOP = SAMPLING_RATE // FRAME_RATE
_PIECE, _CONTEXT = 18 * SAMPLING_RATE, SAMPLING_RATE  # Pieces keep the time linear and the memory flat.


class Letters:
    def __init__(self, device: Any) -> None:
        self.model, self.processor = load(Wav2Vec2ForCTC, Wav2Vec2Processor, LETTER_MODEL, device)
        tokenizer = self.processor.tokenizer
        self._columns = [tokenizer.pad_token_id, *tokenizer.convert_tokens_to_ids(list(ALPHABET[1:].upper()))]

    @torch.inference_mode()
    def score(self, samples: np.ndarray) -> np.ndarray:
        """Log-probabilities, a row for each frame and a column for each sign of `ALPHABET`."""
        padded, scores = np.pad(samples, _CONTEXT), []
        for start in range(0, len(samples), _PIECE):
            piece = padded[start : start + _PIECE + 2 * _CONTEXT]
            values = self.processor.feature_extractor(piece, sampling_rate=SAMPLING_RATE, return_tensors="pt")
            logits = self.model(values.input_values.to(self.model.device, self.model.dtype)).logits[0]
            kept = logits[_CONTEXT // _HOP : (len(piece) - _CONTEXT) // _HOP]
            scores.append(kept.float().log_softmax(1)[:, self._columns].cpu().numpy())
        return np.concatenate(scores)

"""A small head on a learned mix of the layers of a pretrained audio encoder, such as wav2vec2, HuBERT or Whisper."""

"""What an encoder reads of its model's config."""

from typing import Protocol


class EncoderSettings(Protocol):
    """`StackConfig` has all of these, and explains them."""

    hidden_size: int
    intermediate_size: int
    num_hidden_layers: int
    num_attention_heads: int
    dropout: float
    absolute_positions: bool
    distance_penalty: bool
    embedding_kernel_size: int
    depthwise_kernel_size: int
    separate_patches: bool
    still_frames: int

from chordzoo.models.audio.stack.configuration import StackConfig


class ChordFormerConfig(StackConfig):
    """The defaults are the paper's. It gives no change penalty, so that is Jiang et al.'s, for 43 frames a second."""

    model_type = "chordformer"

    vocabulary: str = "extended"
    encoders: tuple[str, ...] | list[str] = ("conformer",)
    head: str = "structured"
    decoder: str = "viterbi"
    change_penalty: float = 30.0
    feature_size: int = 252
    window_frames: int | None = 1000
    hidden_size: int = 256

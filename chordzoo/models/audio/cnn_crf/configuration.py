from chordzoo.models.audio.stack.configuration import StackConfig


class CnnCrfConfig(StackConfig):
    """The defaults are the paper's. Its network is trained first, with `decoder="argmax"`."""

    model_type = "cnn-crf"

    vocabulary: str = "majmin"
    encoders: tuple[str, ...] | list[str] = ("patch-cnn",)
    decoder: str = "crf"
    crf_l1: float = 1e-4
    feature_size: int = 105
    dropout: float = 0.5

from chordzoo.models.audio.stack.configuration import StackConfig


class BtcConfig(StackConfig):
    """The defaults are the paper's, with its ten-second windows."""

    model_type = "btc"

    encoders: tuple[str, ...] | list[str] = ("btc",)
    window_frames: int | None = 108
    num_hidden_layers: int = 8
    dropout: float = 0.2

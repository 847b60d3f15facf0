from chordzoo.models.audio.stack.configuration import StackConfig


class CrnnConfig(StackConfig):
    model_type = "chord-crnn"

    encoders: tuple[str, ...] | list[str] = ("crnn",)
    hidden_size: int = 256
    num_hidden_layers: int = 2

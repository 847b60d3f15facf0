from chordzoo.models.configuration import ChordConfig


class BtcConfig(ChordConfig):
    """The defaults are the paper's.

    Attributes:
        window_frames: The network sees a song in disjoint windows of this length, ten seconds by default.
        feature_mean, feature_std: The statistics of the training features, which standardize the input.
    """

    model_type = "btc"

    decoder: str = "argmax"
    feature_size: int = 144
    hidden_size: int = 128
    num_hidden_layers: int = 8
    num_attention_heads: int = 4
    dropout: float = 0.2
    window_frames: int = 108
    feature_mean: float = 0.0
    feature_std: float = 1.0

from chordzoo.decoding.beats import BeatDecoder
from chordzoo.models.base.configuration import MusicConfig


class BeatConfig(MusicConfig):
    """The beat tracker's shape, and then the settings of its decoder, which docs/beats.md explains.

    Attributes:
        stem_channels: Features for each 3 bands, and then for each 12.
        hidden_size: Features for each frame.
        dilations: One residual block each. They see `sum(dilations)` frames to either side.
        dropout: The share of each block's channels that a training clip goes without.
    """

    model_type = "tactus"

    stem_channels: tuple[int, ...] | list[int] = (16, 32)
    hidden_size: int = 64
    dilations: tuple[int, ...] | list[int] = (1, 2, 4, 8, 16, 32, 64, 128, 12, 24, 48)
    dropout: float = 0.1
    beat_threshold: float = BeatDecoder.beat_threshold
    tempo_change_penalty: float = BeatDecoder.tempo_change_penalty
    pulse_threshold: float = BeatDecoder.pulse_threshold
    pulse_change_penalty: float = BeatDecoder.pulse_change_penalty
    change_weight: float = BeatDecoder.change_weight
    odd_bar_penalty: float = BeatDecoder.odd_bar_penalty

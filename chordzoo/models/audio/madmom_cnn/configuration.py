from chordzoo.models.base.configuration import ChordConfig


class MadmomCnnConfig(ChordConfig):
    model_type = "madmom-cnn"

    vocabulary: str = "majmin"
    decoder: str = "crf"
    channels: int = 32

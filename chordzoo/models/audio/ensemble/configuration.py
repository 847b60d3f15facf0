from chordzoo.models.base.configuration import ChordConfig


class EnsembleConfig(ChordConfig):
    model_type = "chord-ensemble"

    change_penalty: float = 12.0
    bass_change_penalty: float | None = 12.0
    inversion_penalty: float = 0.5
    refine_boundaries: bool = True
    num_members: int = 2

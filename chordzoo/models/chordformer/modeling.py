from chordzoo.models.auto import register_architecture
from chordzoo.models.chordformer.configuration import ChordFormerConfig
from chordzoo.models.chordformer.feature_extraction import ChordFormerFeatureExtractor
from chordzoo.models.stack import StackModel


@register_architecture
class ChordFormerModel(StackModel):
    config_class = ChordFormerConfig
    feature_extractor_class = ChordFormerFeatureExtractor

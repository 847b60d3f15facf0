from chordzoo.models.audio.cnn_crf.configuration import CnnCrfConfig
from chordzoo.models.audio.cnn_crf.feature_extraction import CnnCrfFeatureExtractor
from chordzoo.models.audio.stack.modeling import StackModel
from chordzoo.models.base.auto import register_architecture


@register_architecture
class CnnCrfModel(StackModel):
    """`classifier` is both the paper's 1 x 1 convolution and its CRF's observation weights, which take its place."""

    config_class = CnnCrfConfig
    feature_extractor_class = CnnCrfFeatureExtractor

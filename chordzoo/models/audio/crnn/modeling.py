from chordzoo.models.audio.crnn.configuration import CrnnConfig
from chordzoo.models.audio.stack.modeling import StackModel
from chordzoo.models.base.auto import register_architecture


@register_architecture
class CrnnModel(StackModel):
    config_class = CrnnConfig

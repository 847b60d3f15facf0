from chordzoo.models.audio.btc.configuration import BtcConfig
from chordzoo.models.audio.stack.modeling import StackModel
from chordzoo.models.base.auto import register_architecture


@register_architecture
class BtcModel(StackModel):
    config_class = BtcConfig

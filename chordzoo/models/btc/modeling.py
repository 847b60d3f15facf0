from chordzoo.models.auto import register_architecture
from chordzoo.models.btc.configuration import BtcConfig
from chordzoo.models.stack import StackModel


@register_architecture
class BtcModel(StackModel):
    config_class = BtcConfig

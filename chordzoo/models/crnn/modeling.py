from chordzoo.models.auto import register_architecture
from chordzoo.models.crnn.configuration import CrnnConfig
from chordzoo.models.stack import StackModel


@register_architecture
class CrnnModel(StackModel):
    config_class = CrnnConfig

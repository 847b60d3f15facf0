"""Encoders that a `StackConfig` chains by name.

Each is built from the config and its input's width, and has a `width` of its own. It maps (batch, frames, width), the
mask of real frames, and a list to which it adds its attention weights if they are wanted.
"""

from chordzoo.models.encoders.bidirectional import BidirectionalTransformer
from chordzoo.models.encoders.conformer import Conformer
from chordzoo.models.encoders.instance_cnn import InstanceNormCnn
from chordzoo.models.encoders.patch_cnn import PatchCnn
from chordzoo.models.encoders.recurrent import Blstm, Crnn
from chordzoo.models.encoders.transformer import Transformer

ENCODERS = {
    "btc": BidirectionalTransformer,
    "conformer": Conformer,
    "transformer": Transformer,
    "patch-cnn": PatchCnn,
    "instance-cnn": InstanceNormCnn,
    "blstm": Blstm,
    "crnn": Crnn,
}

"""Encoders that a `StackConfig` chains by name.

Each is built from the config and its input's width, and has a `width` of its own. It maps (batch, frames, width), the
mask of real frames, and a list to which it adds its attention weights if they are wanted.
"""

from chordzoo.nn.encoders.bidirectional import BidirectionalTransformer
from chordzoo.nn.encoders.conformer import Conformer
from chordzoo.nn.encoders.instance_cnn import InstanceNormCnn
from chordzoo.nn.encoders.patch_cnn import PatchCnn
from chordzoo.nn.encoders.recurrent import Blstm, Crnn
from chordzoo.nn.encoders.transformer import Transformer

ENCODERS = {
    "btc": BidirectionalTransformer,
    "conformer": Conformer,
    "transformer": Transformer,
    "patch-cnn": PatchCnn,
    "instance-cnn": InstanceNormCnn,
    "blstm": Blstm,
    "crnn": Crnn,
}

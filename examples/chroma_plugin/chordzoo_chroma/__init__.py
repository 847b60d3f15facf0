"""An example plugin. This file stays empty, so that listing the models imports nothing heavy."""

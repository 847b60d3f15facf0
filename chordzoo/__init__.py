"""The model zoo for automatic chord recognition. Importing it registers its models and task with transformers."""

import importlib

import lazy_loader

from chordzoo.hub.import_hook import when_transformers_is_imported

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

when_transformers_is_imported(lambda: importlib.import_module("chordzoo.hub.bridge").register())

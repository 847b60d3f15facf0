"""The errors that chordzoo raises on purpose. Each message is one line that names the thing and the cause."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType


class ChordzooError(Exception):
    """Base class of every error below."""


class InputError(ChordzooError, ValueError):
    """A file, an array, a label or a setting cannot be used."""


class UsageError(InputError):
    """Options contradict each other or the inputs. A command then exits with status 2."""


class ModelError(ChordzooError, OSError):
    """A model cannot be found, imported or loaded."""


class MissingDependencyError(ChordzooError, ImportError):
    """An optional package or program is absent. The message says how to install it."""


class PluginError(ChordzooError):
    """Two packages claim one name."""


class PublishError(ChordzooError):
    """The Hub, or a licence, does not allow an upload."""


class InputWarning(UserWarning):
    """An input was usable only in part."""


class PluginWarning(UserWarning):
    """A plugin could not be loaded, and is left out."""


def cause_of(error: OSError) -> str:
    """The system's reason, to follow a file's name."""
    return (error.strerror or str(error)).lower()


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Put an input's name before the cause of any failure to read it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except OSError as error:
        raise InputError(f"{name}: {cause_of(error)}") from error


def require(module: str, extra: str = "train") -> ModuleType:
    """Import an optional package, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingDependencyError(
            f'{error.name} is not installed. In your chordzoo checkout, run: pip install ".[{extra}]"'
        ) from error

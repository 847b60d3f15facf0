"""Names that outside packages add through entry points. A plugin is imported only when its name is needed."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import metadata
from typing import Any, Generic, TypeVar

from chordzoo.errors import PluginError, PluginWarning

Value = TypeVar("Value")


@cache
def _entry_points() -> Any:
    """Scanned once. The type differs between versions of Python, and each has `select`."""
    return metadata.entry_points()


def _origin(point: metadata.EntryPoint) -> str:
    return f"{point.dist.name if point.dist else 'a plugin'} ({point.value})"


class Catalogue(Mapping[str, Value], Generic[Value]):
    """chordzoo's own things of one kind by name, and those of the plugins in an entry point group.

    `adopt` takes a plugin's name and object, and gives the value or raises. A broken plugin is left out, with one
    warning. A name that is claimed twice is an error wherever it is used; other names go on working.
    """

    def __init__(self, group: str, own: dict[str, Value], adopt: Callable[[str, Any], Value]) -> None:
        self.group, self.own, self._adopt = group, own, adopt
        self.adopted: dict[str, Value | None] = {}

    def plugin_names(self) -> list[str]:
        return sorted(point.name for point in _entry_points().select(group=self.group))

    def names(self) -> list[str]:
        """Every name on offer, without importing any plugin."""
        return list(dict.fromkeys([*self.own, *self.plugin_names(), *self.adopted]))

    def __getitem__(self, name: str) -> Value:
        points = list(_entry_points().select(group=self.group, name=name))
        claimants = sorted(map(_origin, points))
        if name in self.own:
            claimants.insert(0, "chordzoo")
        if len(claimants) > 1:
            raise PluginError(f"{name!r} is claimed in {self.group} by both {' and '.join(claimants)}; uninstall one")
        if points and name not in self.adopted:
            self.adopted[name] = self._load(points[0])
        if (value := self.own.get(name, self.adopted.get(name))) is None:
            raise KeyError(name)
        return value

    def __iter__(self) -> Iterator[str]:
        return (name for name in self.names() if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _load(self, point: metadata.EntryPoint) -> Value | None:
        try:
            return self._adopt(point.name, point.load())
        except PluginError:
            raise
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
            warnings.warn(f"left out {point.name!r} of {_origin(point)}: {cause}", PluginWarning, stacklevel=2)
            return None

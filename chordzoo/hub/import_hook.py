"""Run a function once transformers has been imported, without importing it.

transformers and PyTorch take seconds to import. This lets `import chordzoo` register its models whichever of the two
is imported first, while the command's `--help` and the plain harmony types never pay for them.
"""

import sys
import threading
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def when_transformers_is_imported(action: Callable[[], None]) -> None:
    if "transformers" in sys.modules:
        action()
    else:
        sys.meta_path.insert(0, _Watcher(action))


class _Watcher:
    """A finder that finds nothing itself. It watches our modules too, since `action` must not meet one half run."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action
        self._thread = threading.local()

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name != "transformers" and not name.startswith("chordzoo."):
            return None
        for finder in sys.meta_path:
            if finder is not self and (spec := finder.find_spec(name, path, target)) is not None:
                if spec.loader is not None:
                    spec.loader = _WatchedLoader(spec.loader, self)  # type: ignore[assignment]
                return spec
        return None

    def execute(self, loader: Any, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = loader
        depth = getattr(self._thread, "depth", 0)
        self._thread.depth = depth + 1
        try:
            loader.exec_module(module)
        finally:
            self._thread.depth = depth
        if depth == 0 and "transformers" in sys.modules and self in sys.meta_path:
            sys.meta_path.remove(self)
            self._action()


class _WatchedLoader:
    def __init__(self, loader: Any, watcher: _Watcher) -> None:
        self._loader, self._watcher = loader, watcher

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._watcher.execute(self._loader, module)

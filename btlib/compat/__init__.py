"""Keeps the notebooks of earlier releases running, which import names that today's do not need.

The folders here mirror btlib's own. `compat/plots/beyond.py` holds the names that `plots/beyond.py`
has given up, and `compat/plots/means.py` stands for a module that is gone. None of them is
loaded until an old name is asked for.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def old_names(module: str) -> Callable[[str], object]:
    """A `__getattr__` for `module`, which offers the `__all__` of its mirror."""

    def find(name: str) -> object:
        if not name.startswith("_"):
            mirror = import_module(__name__ + module.removeprefix("btlib"))
            if name in mirror.__all__:
                return getattr(mirror, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def old_modules(package: str) -> str:
    """The mirror of `package`, for the end of its `__path__`: its own modules are found first."""
    return str(Path(__file__).with_name(package.removeprefix("btlib.")))

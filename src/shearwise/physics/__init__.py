"""The papers' equations as pure functions that broadcast. They do not check their input."""

from importlib import import_module
from types import ModuleType

__all__ = ["drag_law", "energy", "kelly", "lidar", "power_law", "roughness"]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

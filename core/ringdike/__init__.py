"""Flood risk of systems of flood defences.

    results = ringdike.run(ringdike.load("study.toml"))

The names here, and those of the modules without a leading underscore, are the public API. They are
imported on first use, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ringdike._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("ringdike")
        if not name.startswith("_") or name == "__all__":
            api = importlib.import_module("ringdike._api")
            globals().update({public: getattr(api, public) for public in api.__all__}, __all__=api.__all__)
        if name not in globals():
            raise AttributeError(f"module 'ringdike' has no attribute '{name}'")
        return globals()[name]

    def __dir__() -> list[str]:
        return __getattr__("__all__")

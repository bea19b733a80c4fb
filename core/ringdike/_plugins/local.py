"""Import the Python file that `--plugin` names."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType


def import_file(file: Path) -> ModuleType:
    """The module, under the file's name unless another module has that."""
    name = (file.parent.name if file.stem == "__init__" else file.stem).replace(".", "_") or "plugin"
    while _is_other_module(name, file):
        name += "_"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, file)
        if spec is None or spec.loader is None:
            raise ImportError("it is not a Python file")
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _is_other_module(name: str, file: Path) -> bool:
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None) != str(file)
    found = importlib.util.find_spec(name)
    return found is not None and found.origin != str(file)

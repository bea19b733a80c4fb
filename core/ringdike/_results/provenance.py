"""What a result rests on: inputs, versions, the seed and the conventions. Never the clock."""

import hashlib
import importlib.metadata
from collections.abc import Mapping
from typing import Any

import numpy as np

from ringdike._errors import KeyPath, path_text
from ringdike._model.parts import Part, Spec, walk
from ringdike._model.study import Study, StudyFile
from ringdike._plugins import registry
from ringdike._spec.changes import Changes
from ringdike._spec.declared import values_of
from ringdike._spec.source import bare


def provenance(study: Study) -> dict[str, Any]:
    source = study._source
    return {
        "inputs": dict(sorted(source.all_inputs().items())),
        "overrides": {path: _plain(value) for path, value in source.overrides},
        "study_sha256": _fingerprint(study),
        "versions": {name: importlib.metadata.version(name) for name in ("ringdike", "numpy", "scipy")},
        "plugins": dict(registry(source.plugins).versions),
        "seed": study.seed,
        "conventions": _conventions(study),
    }


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    finite = isinstance(value, float) and np.isfinite(value)
    return value if finite or isinstance(value, str | int | None) else str(value)


def _fingerprint(study: Study) -> str:
    """A hash of every value in the study, however it was read, built or changed."""
    digest = hashlib.sha256()

    def add(value: Any) -> None:
        if isinstance(value, StudyFile):
            add(value.study)
        if isinstance(value, Spec):
            add(values_of(value))
        elif isinstance(value, Changes):
            add(bare(value.values))
        elif isinstance(value, Mapping | list | tuple):
            digest.update(b"(")
            for item in value.items() if isinstance(value, Mapping) else value:
                add(item)
            digest.update(b")")
        else:
            digest.update(value.tobytes() if isinstance(value, np.ndarray) else f"{value!r},".encode())

    add(study)
    return digest.hexdigest()


def _conventions(study: Study) -> dict[str, str]:
    """Those of the economics and of each part. Parts that say the same are listed once."""
    if not study.elements and not study.areas:
        return {}
    places: dict[str, list[KeyPath]] = {}
    for path, spec in walk(study.system):
        if isinstance(spec, Part) and (study.elements or path != ("aggregator",)):
            said = [f"{name}: {text}" for name, text in spec.conventions().items()]
            said += [f"after {spec.source}"] if spec.source else []
            if said:
                places.setdefault(f"{spec.kind}; " + "; ".join(said), []).append(path)
    found = dict(study.economics.conventions())
    for text, paths in places.items():
        found[path_text(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")] = text
    return found

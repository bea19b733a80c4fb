"""Read a spec whose values come from several files, each in its own units and from its own folder."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from typing import Any

from ringdike._errors import InputError, KeyPath, Problem
from ringdike._model.fields import fields_of, shape_of
from ringdike._model.parts import Part, Spec
from ringdike._model.study import ReportStyle, StudyFile
from ringdike._model.units import Units
from ringdike._model.validation import Unreadable
from ringdike._plugins import registry
from ringdike._spec.changes import overlay
from ringdike._spec.declared import unit_of
from ringdike._spec.logo import embedded
from ringdike._spec.reader import Reader
from ringdike._spec.source import Inherited, Source, bare, places


class LayeredReader(Reader):
    """A reader that knows inherited values, defaults by kind, and the fields that name another file."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.own = source
        self._single = False  # Whether one inherited value is being read, which may take several calls.
        self._completed: dict[KeyPath, Mapping[str, Any]] = {}

    def read(self, raw: Any, annotation: Any, path: KeyPath = (), unit: str = "") -> Any:
        if isinstance(raw, Inherited):
            with self._reading(raw.source):
                self._single = True
                value = super().read(raw.value, annotation, path, unit)
                self._single = False
            if "money" in unit and isinstance(value, float) and value:
                self._same_money(raw.source, path)
            return value
        if isinstance(raw, Mapping | list) and (shape := shape_of(annotation)).form == "any":
            return bare(raw)
        if isinstance(raw, Mapping) and shape.form == "spec":
            return self._table(raw, shape.type, path, unit)
        if self._single or self.source is self.own:
            return super().read(raw, annotation, path, unit)
        with self._reading(self.own):
            return super().read(raw, annotation, path, unit)

    def resolved(self, raw: Any, path: KeyPath = ()) -> Any:
        """The text that was read, with the defaults that its parts took."""
        if not self._completed:
            return raw
        raw = self._completed.get(path, raw)
        if isinstance(raw, Mapping):
            return {key: self.resolved(item, (*path, key)) for key, item in raw.items()}
        return [self.resolved(item, (*path, n)) for n, item in enumerate(raw)] if isinstance(raw, list) else raw

    def origin(self, path: KeyPath, resolved: Any) -> str:
        """The profile that all of the value at a path came from, or else the table round it; "" if none."""
        for depth, key in enumerate(path):
            if path[: depth + 1] in self.file_columns and "file" in resolved:
                resolved = resolved["file"]
                break
            try:
                resolved = resolved[key]
            except (KeyError, IndexError, TypeError):
                break
        found = set(places(resolved))
        return found.pop() if len(found) == 1 else ""

    @contextlib.contextmanager
    def _reading(self, source: Source) -> Iterator[None]:
        before, self.source = self.source, source
        try:
            yield
        finally:
            self.source = before

    def _table(self, raw: Mapping[str, Any], cls: type, path: KeyPath, unit: str) -> Any:
        if self.own.defaults and issubclass(cls, Part):
            raw = self._with_defaults(raw, cls, path)
        before, source = len(self.problems), self._naming(raw.get("file"))
        if source is not self.own or isinstance(raw.get("kind"), Inherited):
            raw = raw.copy() if isinstance(raw, dict) else dict(raw)
            raw.update({key: bare(raw[key]) for key in ("kind", "file") if key in raw})
        with self._reading(source):
            built = super().read(raw, cls, path, unit)
        if len(self.problems) > before or not isinstance(built, Spec):
            return built
        if source is not self.own:
            for name, field in fields_of(type(built)).items():
                if "money" in unit_of(field, unit) and self._is_from_file((*path, name)):
                    self._same_money(source, (*path, name))
        if isinstance(built, ReportStyle):
            return self._with_logo(built, self._naming(raw.get("logo")), path)
        return self._with_study(built, self._naming(raw.get("path")), path) if isinstance(built, StudyFile) else built

    def _is_from_file(self, path: KeyPath) -> bool:
        return any(key[: len(path)] == path for key in self.file_columns)

    def _naming(self, file: Any) -> Source:
        """The source that names a file."""
        name = file.get("path") if isinstance(file, Mapping) else file
        return name.source if isinstance(name, Inherited) else self.own

    def _with_defaults(self, raw: Mapping[str, Any], cls: type[Part], path: KeyPath) -> Mapping[str, Any]:
        keyed = path[-1] if path and getattr(cls, "_keyed_by_kind", False) else None
        kind = bare(raw.get("kind", getattr(cls, "kind", keyed)))
        reopened = getattr(getattr(raw, "cls", None), "kind", None) == kind  # It took its defaults when it was built.
        defaults = self.own.defaults.get(cls.interface, {}).get(kind) if isinstance(kind, str) else None
        known = registry(self.own.plugins).kinds(cls).get(kind) if defaults and not reopened else None
        if defaults is None or known is None:
            return raw
        columns = {name for name, field in fields_of(known).items() if field.tabular}
        required = {name for name in columns if fields_of(known)[name].required}
        replaced = {"file", *columns} if "file" in raw else {"file"} if required and required <= set(raw) else set()
        table = overlay({key: item for key, item in defaults.items() if key not in replaced}, dict(raw))
        self._completed[path] = table
        return table

    def _same_money(self, source: Source, path: KeyPath) -> None:
        theirs, ours = source.units, self.own.units
        other_prices = theirs.price_year not in (None, ours.price_year)
        if other_prices or (theirs.currency, theirs.per) != (ours.currency, ours.per):
            message = f"is in {_money(theirs)}, but the study is in {_money(ours)}"
            message += " with no price_year" if other_prices and ours.price_year is None else ""
            remedy = "make the [units] of both files agree, or give this value in the study; money is never converted"
            self.problems.append(Problem(path, message, remedy))

    def _with_logo(self, style: ReportStyle, source: Source, path: KeyPath) -> ReportStyle:
        try:
            return style.replace(logo=embedded(style.logo, source.folder, source.inputs))
        except InputError as error:
            self.problems += [problem.under(*path, "logo") for problem in error.problems]
            return style

    def _with_study(self, file: StudyFile, source: Source, path: KeyPath) -> StudyFile | Unreadable:
        name = file.path if source is self.own else os.path.relpath(source.folder / file.path, self.own.folder)
        file = file.replace(path=name, source=self.own)
        try:
            _ = file.study
        except InputError as error:
            self.problems += [Problem(path, problem.statement, problem.remedy) for problem in error.problems]
            return Unreadable()
        return file


def _money(units: Units) -> str:
    currency = units.label("money") if units.currency else "no stated currency"
    return currency + (f" of {units.price_year}" if units.price_year else "")

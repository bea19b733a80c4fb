from collections.abc import Mapping

import attrs
import pytest

import ringdike as rd
from ringdike._model.fields import fields_of
from ringdike._spec.source import Source
from ringdike._spec.tables import TableFile, read_columns


@rd.part
class Dikes(rd.Spec):
    """A table with a column of every sort."""

    level: rd.Column = rd.field("", unit="length")
    name: rd.Labels | None = rd.field("", default=None)
    value: rd.Column | None = rd.field("", default=None, unit="money")
    probability: rd.Column | None = rd.field("", default=None)
    return_period: rd.Column | None = rd.field("", default=None, unit="year")
    berm: rd.Column | None = rd.field("", default=None, unit="length", blanks=True)
    sites: Mapping[str, rd.Column] = rd.field("", factory=dict, unit="length")


@attrs.frozen
class Table:
    """Saves text or bytes as a file, and reads it as `Dikes`."""

    folder: object

    def columns(self, content, length="m", **settings):
        (self.folder / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        source = Source(folder=self.folder, units=rd.Units(length=length, currency="EUR", price_year=2025))
        return read_columns(TableFile(path="t.csv", **settings), fields_of(Dikes), source)

    def read(self, content, **settings):
        return {".".join(key): list(column.values) for key, column in self.columns(content, **settings).items()}

    def refusal(self, content, **settings):
        with pytest.raises(rd.InputError) as refused:
            self.columns(content, **settings)
        return str(refused.value)


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    return Table(tmp_path_factory.mktemp("tables"))

"""The interface of the `[options]` tables, from which planners choose."""

from typing import ClassVar

from ringdike._model.fields import part
from ringdike._model.parts import Part


@part
class Options(Part):
    """Sets of options for the planners."""

    interface: ClassVar[str] = "options"

"""The one reader of table files: it fills the columns of any part from `file`.

`delimited` and `workbook` turn a file into a `grid` of text. `layout` finds the `headings` in it, `rows` and
`where` pick the part's data, and `cells` reads them as labels or as `numbers` with `units`.
"""

from ringdike._spec.tables.columns import FileColumn, read_columns
from ringdike._spec.tables.settings import TableFile

__all__ = ["FileColumn", "TableFile", "read_columns"]

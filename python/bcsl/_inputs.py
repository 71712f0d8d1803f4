"""Options and tables, from what Python's users have to what the native part takes."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas

    Table: TypeAlias = str | os.PathLike[str] | pandas.DataFrame | Mapping[str, Iterable[Any]]


def _plain(value: Any) -> Any:
    """For JSON: NumPy's numbers and arrays, and other collections. A Series is a list, unless names index it."""
    if hasattr(value, "keys") and all(isinstance(key, str) for key in value.keys()):  # noqa: SIM118
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Iterable):
        return list(value)
    return os.fspath(value)


_encode = json.JSONEncoder(default=_plain, allow_nan=False).encode


def _is_finite(value: Any) -> bool:
    try:
        _encode(value)
    except ValueError:
        return False
    return True


def encode(options: Mapping[str, Any]) -> str:
    scan = options.get("scan")
    if isinstance(scan, Mapping):
        lists = {name: values.tolist() if hasattr(values, "tolist") else values for name, values in scan.items()}
        options = {**options, "scan": lists}
    try:
        return _encode(options)
    except ValueError:
        name = next(name for name, value in options.items() if not _is_finite(value))
        raise ValueError(f"`{name}` holds NaN or an infinite value, and takes only finite numbers") from None


def _as_csv(columns: Mapping[str, Iterable[Any]]) -> str:
    lists = {}
    # `DataFrame.to_dict` gives each column as a dict by row.
    rows = dict.fromkeys(row for values in columns.values() if isinstance(values, Mapping) for row in values)
    for name, values in columns.items():
        if isinstance(values, (str, set, frozenset)) or not isinstance(values, Iterable):
            raise TypeError(f"the column {name!r} must be a list of values, one for each row")
        cells = [values.get(row) for row in rows] if isinstance(values, Mapping) else values
        lists[name] = ["" if cell is None or str(cell) == "<NA>" else str(cell) for cell in cells]
    if len({len(values) for values in lists.values()}) > 1:
        lengths = ", ".join(f"{name!r} has {len(values)}" for name, values in lists.items())
        raise ValueError(f"the columns differ in length: {lengths}")
    text = io.StringIO()
    csv.writer(text).writerows([list(lists), *zip(*lists.values(), strict=True)])
    return text.getvalue()


def read_table(table: Table) -> tuple[str, bytes]:
    """Its name for messages, and its contents."""
    if isinstance(table, (str, os.PathLike)):
        return os.fspath(table), Path(table).read_bytes()
    if isinstance(table, Mapping):
        return "the columns", _as_csv(table).encode()
    if not hasattr(table, "to_csv"):
        raise TypeError(f"a table is a path, a DataFrame or a dict of columns, not a {type(table).__name__}")
    return "the DataFrame", table.to_csv(index=any(table.index.names)).encode()

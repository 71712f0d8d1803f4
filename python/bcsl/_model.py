"""A model, with a method for each task."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from . import _native
from ._errors import Note
from ._progress import Progress
from ._results import Course, Fit, Record, Responses, parse

if TYPE_CHECKING:
    import pandas

    Table: TypeAlias = str | os.PathLike[str] | pandas.DataFrame
    # A text with the path and the text of its settings, or the path of a PEtab problem.
    Source = tuple[str, tuple[os.PathLike[str], str] | None] | Path


def _plain(value: Any) -> Any:
    """For JSON: NumPy's numbers and arrays, and other collections."""
    if hasattr(value, "keys"):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Iterable):
        return list(value)
    return os.fspath(value)


_encode = json.JSONEncoder(default=_plain, allow_nan=False).encode


def _warn(notes: Iterable[str], depth: int) -> None:
    for note in notes:
        warnings.warn(note, Note, stacklevel=depth + 1)


def _run(
    model: _native.Model, task: str, options: dict[str, Any], tables: Sequence[tuple[str, bytes]] = (), **arguments: Any
) -> _native.Answer:
    threads = options.pop("threads", None)
    progress = Progress(task, options.pop("progress", None))
    try:
        answer = model.run(task, _encode(arguments), _encode(options), list(tables), threads, progress)
    finally:
        progress.erase()
    _warn(answer.notes(), 3)
    answer.require_whole()
    return answer


def _read_table(table: Table) -> tuple[str, bytes]:
    if isinstance(table, (str, os.PathLike)):
        return os.fspath(table), Path(table).read_bytes()
    return "the DataFrame", table.to_csv(index=any(table.index.names)).encode()


class Model:
    """A model in BCSL. It is prepared once, so that runs with other values start at once.

    Each method takes the options of its command as keyword arguments: `--from-steady` is `from_steady=True`, and
    `--set k=2` is `set={"k": 2}`. Each also takes `threads`, and `progress=True` or `False`.
    """

    def __init__(self, text: str) -> None:
        self.__setstate__((text, None))

    def __getstate__(self) -> Source:
        return self._source

    def __setstate__(self, source: Source) -> None:
        self._source = source
        self._native = _native.Model.of_petab(source) if isinstance(source, Path) else _native.Model(*source)

    @property
    def text(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<bcsl.Model of {len(self.text.splitlines())} lines>"

    def check(self) -> list[Record]:
        """What is wrong or doubtful: each with `line`, `column`, `severity`, `code` and `message`."""
        return list(parse(_run(self._native, "check", {})))

    @overload
    def expand(self, *, line: int | None = None, count: Literal[False] = False, **options: Any) -> list[str]: ...
    @overload
    def expand(self, *, line: int | None = None, count: Literal[True], **options: Any) -> Record: ...
    def expand(self, *, line: int | None = None, count: bool = False, **options: Any) -> Any:
        """The reactions that the rules stand for, or their count."""
        line = None if line is None else max(int(line), 0)
        return parse(_run(self._native, "count" if count else "expand", options, line=line))

    def reach(self, query: str, **options: Any) -> Record:
        """Whether a complex can occur: `verdict`, `reason` and `path`."""
        return Record(parse(_run(self._native, "reach", options, query=str(query))))

    def states(self, **options: Any) -> Record:
        """A summary of the state space."""
        return Record(parse(_run(self._native, "states", options)))

    def verify(self, *properties: str | Sequence[str], **options: Any) -> list[Record]:
        """For each property, or else each of the model's own: `verdict`, `probability` and `reason`."""
        texts: list[str] = []
        for given in properties:
            texts += map(str, [given] if isinstance(given, str) else given)
        return list(parse(_run(self._native, "verify", options, properties=texts)))

    @overload
    def simulate(self, until: float | None = None, *, response: None = None, **options: Any) -> Course: ...
    @overload
    def simulate(self, until: float | None = None, *, response: str, **options: Any) -> Responses: ...
    def simulate(self, until: float | None = None, *, response: str | None = None, **options: Any) -> Any:
        """The amounts over time, or with `response`, one number of each curve."""
        answer = _run(self._native, "simulate", _timed(options, until=until, response=response))
        return Responses(answer) if answer.is_responses() else Course(answer)

    def steady(self, **options: Any) -> Responses:
        """Where the amounts come to rest."""
        return Responses(_run(self._native, "steady", options))

    def sensitivity(self, until: float | None = None, **options: Any) -> Course:
        """For each observable y and parameter p, p·∂y/∂p: over time, or with `steady=True` at rest."""
        return Course(_run(self._native, "sensitivity", _timed(options, until=until)))

    def fit(self, *tables: Table | list[Table], curves: bool = True, **options: Any) -> Fit:
        """Estimates parameters from tables of measurements, each a path or a DataFrame.

        `curves=False` spares the simulations that only its plot needs.
        """
        contents: list[tuple[str, bytes]] = []
        for given in tables:
            contents += map(_read_table, given if isinstance(given, list) else [given])
        return Fit(_run(self._native, "fit", options, contents, curves=bool(curves)))

    def export(self, to: str, **options: Any) -> str:
        """The model as "sbml", "prism", "prism-properties", "ebcsgen" or "dot"."""
        return str(parse(_run(self._native, "export", options, to=to)))


def _timed(options: Mapping[str, Any], **more: Any) -> dict[str, Any]:
    """`from` is a word of Python, so that option is `from_`."""
    return {("from" if name == "from_" else name): value for name, value in options.items()} | more


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a model, with the nearest `bcsl.toml`. An SBML file or a COMBINE archive is imported.

    Of a PEtab problem's YAML file, it gives the model, whose `fit` then needs no tables.
    """
    file = Path(path)
    model = Model.__new__(Model)
    if file.suffix.lower() in (".yaml", ".yml"):
        model.__setstate__(file.absolute())
        return model
    text, notes = _native.read_model(file.read_bytes(), file.name)
    settings, mistake = _native.nearest_settings(file.absolute().parent)
    model.__setstate__((text, settings))
    if mistake:
        notes.append(mistake)
    _warn([*notes, *model._native.mistakes], 2)
    return model

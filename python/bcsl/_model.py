"""A model, with a method for each task."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._errors import Note
from ._inputs import read_table
from ._progress import Progress
from ._results import Course, Fit, Record, Responses, parse

if TYPE_CHECKING:
    from ._inputs import Table

    # A text with the path and the text of its settings, or the path of a PEtab problem.
    Source = tuple[str, tuple[os.PathLike[str], str] | None] | Path
    # Several scenarios, for which a method gives a list of results.
    Several = Literal["all"] | list[str] | tuple[str, ...]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_native.before_fork, after_in_parent=_native.after_fork, after_in_child=_native.after_fork
    )


def _warn(notes: Iterable[str], depth: int) -> None:
    for note in notes:
        warnings.warn(note, Note, stacklevel=depth + 1)


class Model:
    """A model in BCSL. It is prepared once, so that runs with other values start at once.

    Each method takes the options of its command as keyword arguments: `--from-steady` is `from_steady=True`, and
    `--set k=2` is `set={"k": 2}`. Each also takes `threads`, and `progress=True` or `False`.
    With several names as its `scenario`, or "all", a method gives a result for each.
    """

    def __init__(self, text: str) -> None:
        self.__setstate__((text, None))

    def __getstate__(self) -> Source:
        return self._source

    def __setstate__(self, source: Source) -> None:
        self._source = source
        # For each call that is at work on the model, the id of its process.
        self._callers: list[int] = []
        self._native = _native.Model.of_petab(source) if isinstance(source, Path) else _native.Model(*source)

    def _run(
        self, task: str, options: dict[str, Any], tables: Sequence[tuple[str, bytes]] = (), **arguments: Any
    ) -> _native.Answer:
        process = os.getpid()
        if self._callers and any(caller != process for caller in self._callers):
            # This process was forked in the middle of a call, which may have left the model locked.
            self.__setstate__(self._source)
        threads = options.pop("threads", None)
        progress = Progress(task, options.pop("progress", None))
        callers = self._callers
        callers.append(process)
        try:
            answer = self._native.run(task, arguments, options, list(tables), threads, progress)
        finally:
            callers.remove(process)
            progress.erase()
        _warn(answer.notes(), 3)
        answer.require_whole()
        return answer

    @property
    def text(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<bcsl.Model of {len(self.text.splitlines())} lines>"

    def check(self) -> list[Record]:
        """What is wrong or doubtful: each with `line`, `column`, `severity`, `code` and `message`."""
        return list(parse(self._run("check", {})))

    @overload
    def expand(self, *, scenario: Several, **options: Any) -> Any: ...
    @overload
    def expand(
        self, *, line: int | None = None, count: Literal[False] = False, rates: bool | str = False, **options: Any
    ) -> list[str]: ...
    @overload
    def expand(self, *, line: int | None = None, count: Literal[True], **options: Any) -> Record: ...
    def expand(self, *, line: int | None = None, count: bool = False, rates: bool | str = False, **options: Any) -> Any:
        """The reactions that the rules stand for, or their count. With `rates=True`, each has its flux after `@`."""
        line = None if line is None else max(int(line), 0)
        rates = rates if isinstance(rates, str) else bool(rates)
        return parse(self._run("count" if count else "expand", options, line=line, rates=rates))

    def lift(self, *, merge_constants: bool = False, **options: Any) -> Lifted:
        """A model with the same equations, in agents and rules. With `merge_constants`, equal constants count as one."""
        facts = parse(self._run("lift", options, merge_constants=bool(merge_constants)))
        _warn(facts["notes"], 2)
        return Lifted(facts, None if isinstance(self._source, Path) else self._source[1])

    @overload
    def diff(self, new: Model | None = None, *, scenario: Several, **options: Any) -> Any: ...
    @overload
    def diff(self, new: Model | None = None, **options: Any) -> Record: ...
    def diff(self, new: Model | None = None, **options: Any) -> Any:
        """What differs in the equations of another model: `verdict`, `changes`, `renamed`, and all that as `text`.

        Without another model, it tells what `scenario` changes in this one.
        With `until`, both are simulated too: `largest` says what differs most, and `svg` draws the curves.
        """
        if new is None and options.get("scenario"):
            return parse(self._run("diff", options, old=None))
        if not isinstance(new, Model):
            raise TypeError("`diff` takes a model; `bcsl.load` reads one from a file")
        return parse(new._run("diff", options, old=self.text))

    @overload
    def reach(self, query: str, *, scenario: Several, **options: Any) -> Any: ...
    @overload
    def reach(self, query: str, **options: Any) -> Record: ...
    def reach(self, query: str, **options: Any) -> Any:
        """Whether a complex can occur: `verdict`, `reason` and `path`."""
        return parse(self._run("reach", options, query=str(query)))

    @overload
    def states(self, *, scenario: Several, **options: Any) -> Any: ...
    @overload
    def states(self, **options: Any) -> Record: ...
    def states(self, **options: Any) -> Any:
        """A summary of the state space."""
        return parse(self._run("states", options))

    def verify(self, *properties: str | Sequence[str], **options: Any) -> list[Record]:
        """For each property, or else each of the model's own: `verdict`, `probability` and `reason`."""
        texts: list[str] = []
        for given in properties:
            texts += map(str, [given] if isinstance(given, str) else given)
        return list(parse(self._run("verify", options, properties=texts)))

    @overload
    def simulate(self, until: float | str | None = None, *, response: None = None, **options: Any) -> Course: ...
    @overload
    def simulate(self, until: float | str | None = None, *, response: str, **options: Any) -> Responses: ...
    def simulate(self, until: float | str | None = None, *, response: str | None = None, **options: Any) -> Any:
        """The amounts over time, or with `response`, one number of each curve."""
        answer = self._run("simulate", _timed(options, until=until, response=response))
        return Responses(answer) if answer.is_responses() else Course(answer)

    def steady(self, **options: Any) -> Responses:
        """Where the amounts come to rest."""
        return Responses(self._run("steady", options))

    def sensitivity(self, until: float | str | None = None, **options: Any) -> Course:
        """For each observable y and parameter p, p·∂y/∂p: over time, or with `steady=True` at rest."""
        return Course(self._run("sensitivity", _timed(options, until=until)))

    @overload
    def fit(self, *tables: Table | list[Table], scenario: Several, **options: Any) -> Any: ...
    @overload
    def fit(self, *tables: Table | list[Table], curves: bool = True, **options: Any) -> Fit: ...
    def fit(self, *tables: Table | list[Table], curves: bool = True, **options: Any) -> Any:
        """Estimates parameters from tables of measurements, each a path, a DataFrame or a dict of columns.

        `curves=False` spares the simulations that only its plot needs.
        """
        contents: list[tuple[str, bytes]] = []
        for given in tables:
            contents += map(read_table, given if isinstance(given, list) else [given])
        names = parse(self._run("scenarios", {"scenario": options["scenario"]})) if "scenario" in options else None
        if names is None:
            return Fit(self._run("fit", options, contents, curves=bool(curves), one_of_several=None))
        fits = []
        for name in names:
            answer = self._run("fit", options | {"scenario": name}, contents, curves=bool(curves), one_of_several=name)
            fits.append(Fit(answer, name))
        return fits

    def export(self, to: str, **options: Any) -> str:
        """The model as "sbml", "prism", "prism-properties", "latex", "markdown", "ebcsgen" or "dot"."""
        return str(parse(self._run("export", options, to=to)))


def _timed(options: Mapping[str, Any], **more: Any) -> dict[str, Any]:
    """`from` is a word of Python, so that option is `from_`."""
    return {("from" if name == "from_" else name): value for name, value in options.items()} | more


class Lifted(Model):
    """The result of `Model.lift`. `species` says what each species has become, and `merged` each constant."""

    def __init__(self, facts: dict[str, Any], settings: tuple[os.PathLike[str], str] | None) -> None:
        self.__setstate__((facts["text"], settings))
        self._made_from = (facts, settings)
        self.species: dict[str, str] = {each["old"]: each["new"] for each in facts["species"]}
        self.merged: dict[str, str] = {each["old"]: each["new"] for each in facts["merged"]}
        self.rules_before: int = facts["rules_before"]
        self.rules_after: int = facts["rules_after"]
        self.notes: list[str] = facts["notes"]

    def __reduce__(self) -> tuple[Any, ...]:
        return Lifted, self._made_from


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

"""What the tasks give."""

from __future__ import annotations

import contextlib
import io
import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native

if TYPE_CHECKING:
    import pandas

Numbers = NDArray[np.float64]


class Record(dict[str, Any]):
    """An object of the command line's JSON. Its fields are also attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def parse(answer: _native.Answer) -> Any:
    return json.loads(answer.json(), object_hook=Record)


class _Stored:
    """All that an answer can say, for another process."""

    def __init__(self, answer: _native.Answer) -> None:
        self.said = {
            name: getattr(answer, name)() for name in ("json", "csv", "svg", "notes", "names", "places", "written")
        }
        self.series: dict[tuple[str, bool], tuple[bytearray, list[int]]] = {}
        for name in set(answer.names()):
            for of_deviations in (False, True):
                with contextlib.suppress(KeyError):
                    self.series[name, of_deviations] = answer.numbers(name, of_deviations)

    def numbers(self, name: str, of_deviations: bool) -> tuple[bytearray, list[int]]:
        return self.series[name, of_deviations]

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("said", ()):
            raise AttributeError(name)
        return lambda: self.said[name]


class _Drawn:
    def __init__(self, answer: _native.Answer) -> None:
        self._answer = answer

    def __getstate__(self) -> dict[str, Any]:
        return {"_answer": _Stored(self._answer)}

    @cached_property
    def json(self) -> Any:
        """What the command line prints with `--format json`."""
        return parse(self._answer)

    @property
    def notes(self) -> list[str]:
        return self._answer.notes()

    def to_csv(self) -> str:
        return self._answer.csv()

    def to_pandas(self) -> pandas.DataFrame:
        """The rows and columns of the CSV. This alone needs pandas."""
        import pandas

        # Python reads each number exactly, and the parser of an older pandas does not.
        frame = pandas.read_csv(io.StringIO(self.to_csv()), dtype=object, keep_default_na=False, na_values=[""])
        for column in frame:
            with contextlib.suppress(ValueError):
                frame[column] = frame[column].astype(float)
        return frame

    def to_svg(self) -> str:
        return self._answer.svg()

    def _repr_svg_(self) -> str:
        return self.to_svg()


class _Series(_Drawn, Mapping[str, Numbers]):
    def _numbers(self, name: str, of_deviations: bool) -> Numbers:
        try:
            numbers, shape = self._answer.numbers(name, of_deviations)
        except KeyError:
            what = "deviations of" if of_deviations else "series"
            raise KeyError(f"there is no {what} {name!r}; the series are {self.names}") from None
        return np.frombuffer(numbers).reshape(shape)

    def __getitem__(self, name: str | tuple[str, str]) -> Numbers:
        """It has a row for each of several scenarios, scanned courses or trajectories. A sensitivity is `["a", "k"]`."""
        return self._numbers("/".join(name) if isinstance(name, tuple) else name, False)

    def sd(self, name: str) -> Numbers:
        """The standard deviation over several stochastic runs."""
        return self._numbers(name, True)

    @property
    def _results(self) -> list[Any]:
        """Each of several scenarios or scanned courses, or the only one."""
        return self.json if isinstance(self.json, list) else [self.json]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self._answer.names()))

    @property
    def scenarios(self) -> list[str]:
        """Where several were asked for: their names, in the order of the rows."""
        results = self.json if isinstance(self.json, list) else []
        return list(dict.fromkeys(result.scenario for result in results if "scenario" in result))

    @property
    def units(self) -> dict[str, str]:
        """The unit of each series that has one, by name. They come from `#! units`."""
        named = (series for result in self._results for series in result.series if "unit" in series)
        return {"/".join(filter(None, (series.name, series.get("parameter")))): series.unit for series in named}

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<bcsl.{type(self).__name__} of {', '.join(self.names[:8])}{', …' if len(self) > 8 else ''}>"


class Course(_Series):
    """Amounts, fluxes or sensitivities over time, by name."""

    @property
    def times(self) -> Numbers:
        return np.frombuffer(self._answer.places())

    @property
    def time_unit(self) -> str | None:
        first = self._results[0]
        return first.unit if "unit" in first else None


class Responses(_Series):
    """One number of each series for each scanned value, by name. Where there is no steady state, it is NaN."""

    @property
    def scanned(self) -> Numbers:
        return np.frombuffer(self._answer.places())

    @property
    def stable(self) -> list[bool | None]:
        """For each scanned value, of one scenario after the other."""
        return [is_stable for result in self._results for is_stable in result.get("stable", [])]

    def back(self, name: str) -> Numbers:
        """The way back of a sweep, in the scan's order."""
        rows = [{series.name: series["back"] for series in result.series}[name] for result in self._results]
        return np.array(rows if self.scenarios else rows[0], dtype=float)


class Fit(_Drawn):
    """How well a model agrees with measurements. `json` has the points and the starts too."""

    # Its name, if this is one of the fits under several scenarios.
    scenario: str | None = None

    def __init__(self, answer: _native.Answer, scenario: str | None = None) -> None:
        super().__init__(answer)
        self.scenario = scenario

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"scenario": self.scenario}

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates, as `set` takes them."""
        return {parameter.name: parameter.value for parameter in self.json.parameters}

    @property
    def units(self) -> dict[str, str]:
        """The unit of each estimate that has one."""
        return {parameter.name: parameter.unit for parameter in self.json.parameters if "unit" in parameter}

    @property
    def intervals(self) -> dict[str, tuple[float | None, float | None]]:
        """With `profile=True`, the outer ends of each 95% interval. An end is None where the data set no limit."""
        profiled = [parameter for parameter in self.json.parameters if "profile" in parameter]
        return {parameter.name: (parameter.low, parameter.high) for parameter in profiled}

    @property
    def bands(self) -> list[Record]:
        """With `band=True` or `predict`: each with `experiment`, `observable`, `times`, `low` and `high`."""
        return list(self.json.get("bands", []))

    @property
    def comparison(self) -> list[Record]:
        """With `compare`, the best first: each with `scenario`, `nllh`, `parameters` and `aicc`."""
        return list(self.json.get("comparison", []))

    @property
    def nllh(self) -> float:
        """The misfit: the negative logarithm of the likelihood."""
        return float(self.json.nllh)

    @property
    def chi2(self) -> float:
        return float(self.json.chi2)

    @property
    def text(self) -> str | None:
        """The model with the estimates and the values of `set` written in. A PEtab problem has none."""
        return self._answer.written()

    def __repr__(self) -> str:
        return f"<bcsl.Fit with nllh {self.nllh:.7g}: {self.parameters}>"

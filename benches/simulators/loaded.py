"""`loaded.py FOLDER` prints the table of docs/performance.md for models that are loaded once, on one core.

FOLDER holds BioModels as BIOMD*.xml. It needs our wheel, and the peers of requirements.txt beside this file.
"""

import multiprocessing
import os
import statistics
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import basico
import bcsl
import bngsim
import libsbml
import numpy as np
import roadrunner
from peers import timed
from table import row

EXAMPLES = Path(__file__).parents[2] / "examples"
UNTIL = 50
STEPS = 200
RTOL = 1e-8
ATOL = 1e-12
#: The solution that errors are measured from has tolerances this many times as tight.
TIGHTER = 1e3
FACTORS = np.linspace(1, 1.1, 7)
DOSES = 100
#: Two simulators have found the same steady states if their distance is below this.
SAME_STATE = 1e-3
#: Seconds for all simulators together, on one model.
PATIENCE = 15


def median_time(run: Callable[[float], Any]) -> float:
    """Each run is with another factor. The first, which may prepare something, does not count."""
    run(1.0)
    return statistics.median(timed(lambda: run(factor))[0] for factor in FACTORS)  # noqa: B023


def runner_for(sbml: str, rtol: float = RTOL, atol: float = ATOL) -> Any:
    runner = roadrunner.RoadRunner(sbml)
    runner.integrator.relative_tolerance = rtol
    runner.integrator.absolute_tolerance = atol
    runner.integrator.maximum_num_steps = 1_000_000
    return runner


def constants(sbml: str) -> dict[str, float]:
    """The global parameters that are plain numbers above 0, and that no init depends on."""
    document = libsbml.readSBMLFromString(sbml)
    model = document.getModel()
    starts = " ".join(libsbml.formulaToL3String(init.getMath()) for init in model.getListOfInitialAssignments())
    found = {}
    for parameter in model.getListOfParameters():
        name = parameter.getId()
        if model.getInitialAssignment(name) or name in starts:
            continue
        if parameter.getConstant() and parameter.getValue() > 0:
            found[name] = parameter.getValue()
    return found


def distance(found: Any, right: Any) -> float:
    """The largest, as a share of each curve's peak."""
    return float(np.max(np.abs(found - right).max(0) / (np.abs(right).max(0) + 1e-6 * np.abs(right).max())))


class Loaded:
    """One model in each simulator. A run changes one parameter by a factor, and gives the species over time."""

    def __init__(self, model: bcsl.Model, sbml: str, parameter: str, value: float) -> None:
        self.model = model
        self.sbml = sbml
        self.parameter = parameter
        self.value = value
        self.runner = runner_for(sbml)
        # A plain reset is quicker, but keeps the values that events have given to parameters.
        self.reset = self.runner.resetAll if "<event " in sbml else self.runner.reset
        self.species = list(self.runner.model.getFloatingSpeciesIds())

    def ours(self, factor: float, **options: Any) -> bcsl.Course:
        given = {self.parameter: self.value * factor}
        return self.model.simulate(until=UNTIL, steps=STEPS, set=given, rtol=RTOL, atol=ATOL, threads=1, **options)

    def roadrunner(self, factor: float) -> Any:
        self.reset()
        self.runner[self.parameter] = self.value * factor
        return self.runner.simulate(0, UNTIL, STEPS + 1)

    def bngsim(self) -> Callable[[float], Any]:
        model = bngsim.Model.from_sbml_string(self.sbml)
        simulator = bngsim.Simulator(model)

        def run(factor: float) -> Any:
            model.set_param(self.parameter, self.value * factor)
            return simulator.run((0, UNTIL), STEPS + 1, rtol=RTOL, atol=ATOL, start="initial", timeout=20)

        return run

    def errors(self) -> tuple[float, float]:
        """Ours and libRoadRunner's, from its solution at tighter tolerances."""
        runner = runner_for(self.sbml)
        tight_runner = runner_for(self.sbml, RTOL / TIGHTER, ATOL / TIGHTER)
        by_runner = np.array(runner.simulate(0, UNTIL, STEPS + 1, self.symbols()))
        right = np.array(tight_runner.simulate(0, UNTIL, STEPS + 1, self.symbols()))
        course = self.ours(1.0, observe=self.species)
        by_us = np.column_stack([course[name] for name in self.species])
        return distance(by_us, right), distance(by_runner, right)

    def symbols(self) -> list[str]:
        """Each species as SBML's math sees it."""
        document = libsbml.readSBMLFromString(self.sbml)
        all_species = document.getModel().getListOfSpecies()
        counted = {species.getId() for species in all_species if species.getHasOnlySubstanceUnits()}
        return [name if name in counted else f"[{name}]" for name in self.species]


def mean(numbers: list[float]) -> float:
    return statistics.geometric_mean(max(number, 1e-16) for number in numbers)


def apart(work: Callable[[Loaded], list[float] | None], path: Path) -> list[float] | None:
    """Works on a BioModel in a process of its own, since a peer may crash or never end. None if it does, or refuses."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def run() -> None:
        sbml = path.read_text()
        parameter, value = next(iter(constants(sbml).items()))
        sender.send(work(Loaded(bcsl.load(path), sbml, parameter, value)))

    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    process.join(PATIENCE)
    process.kill()
    result: list[float] | None = receiver.recv() if receiver.poll() else None
    print(path.name, work.__name__, result, file=sys.stderr)
    return result


def each_apart(work: Callable[[Loaded], list[float] | None], paths: list[Path]) -> list[list[float]]:
    """The results of the models that give one."""
    results = [apart(work, path) for path in paths]
    return [result for result in results if result]


def column_means(rows: list[list[float]]) -> list[float]:
    return [mean(list(column)) for column in zip(*rows, strict=True)]


def courses(loaded: Loaded) -> list[float]:
    """The times of us, libRoadRunner and BNGsim, and the errors of the first two."""
    return [*(median_time(run) for run in (loaded.ours, loaded.roadrunner, loaded.bngsim())), *loaded.errors()]


def biomodels(paths: list[Path]) -> None:
    found = each_apart(courses, paths)
    times = [figures[:3] for figures in found]
    errors = [figures[3:] for figures in found]
    ours, runner, other = column_means(times)
    our_error, runner_error = (statistics.median(column) for column in zip(*errors, strict=True))
    row(
        f"ODE to {UNTIL} with a parameter changed, {len(times)} BioModels, geometric mean",
        f"{1e3 * ours:.2f} ms, median error {our_error:.0e}; libRoadRunner {1e3 * runner:.2f} ms, {runner_error:.0e}, "
        f"**{runner / ours:.1f}×**; BNGsim {1e3 * other:.2f} ms, **{other / ours:.1f}×**",
    )
    factors = [runner_time / our_time for our_time, runner_time, _ in times]
    lowest_decile = statistics.quantiles(factors, n=10)[0]
    row("The same, nine models in ten", f"at least **{lowest_decile:.1f}×** libRoadRunner")


def oscillator() -> None:
    model = bcsl.load(EXAMPLES / "oscillator.bcsl")
    loaded = Loaded(model, model.export("sbml"), "k", 0.3)
    factors = np.linspace(0.5, 2, 200)

    def time_of_all(run: Callable[[float], Any]) -> float:
        return statistics.median(timed(lambda: [run(factor) for factor in factors])[0] for _ in range(7))

    ours = time_of_all(lambda factor: loaded.ours(factor)["message"])
    runner = time_of_all(loaded.roadrunner)
    right = runner_for(loaded.sbml, RTOL / TIGHTER, ATOL / TIGHTER).simulate(0, UNTIL, STEPS + 1, ["mRNA_cyt"])[:, 0]
    our_error = distance(loaded.ours(1)["message"], right)
    runner_error = distance(loaded.roadrunner(1)["[mRNA_cyt]"], right)
    row(
        "The example oscillator, 200 runs with another `k` each",
        f"{1e3 * ours:.0f} ms, error {our_error:.0e}; libRoadRunner {1e3 * runner:.0f} ms, {runner_error:.0e}, "
        f"**{runner / ours:.1f}×**",
    )


def copasi_scan_time(loaded: Loaded, doses: Any) -> float:
    copasi = basico.load_model_from_string(loaded.sbml)
    name = basico.get_parameters(model=copasi).query("sbml_id == @loaded.parameter").index[0]
    scanned = basico.get_parameters(name, exact=True, model=copasi).iloc[0]["display_name"] + ".InitialValue"
    item = {"item": scanned, "min": doses[0], "max": doses[-1], "num_steps": DOSES - 1, "log": True}
    basico.set_scan_settings(subtask=basico.T.STEADY_STATE, scan_items=[item], model=copasi)
    task = copasi.getTask(basico.T.SCAN)
    seconds = timed(lambda: task.process(True))[0]
    basico.remove_datamodel(copasi)
    return seconds


def dose_response(loaded: Loaded) -> list[float] | None:
    """Our time, libRoadRunner's and COPASI's, each from the inits. None unless all find a steady state at each dose."""
    doses = loaded.value * np.geomspace(0.5, 2, DOSES)

    def ours() -> bcsl.Responses:
        return loaded.model.steady(scan={loaded.parameter: doses}, observe=loaded.species, threads=1)

    try:
        loaded.model.steady(threads=1)
        right = np.column_stack(list(ours().values()))
        runner = runner_for(loaded.sbml)
        runner.conservedMoietyAnalysis = True
        runner.steadyStateSelections = loaded.symbols()
        runner.steadyStateSolver.allow_presimulation = True

        def by_runner(dose: float) -> Any:
            runner.reset()
            runner[loaded.parameter] = dose
            return runner.getSteadyStateValues()

        runner_time, runner_states = timed(lambda: np.array([by_runner(dose) for dose in doses]))
    except (bcsl.ModelError, RuntimeError, ValueError):
        return None
    copasi_time = copasi_scan_time(loaded, doses)
    return [timed(ours)[0], runner_time, copasi_time] if distance(runner_states, right) < SAME_STATE else None


def sensitivities(loaded: Loaded) -> list[float] | None:
    """Of all species to all constants, over time: our time and libRoadRunner's."""
    names = list(constants(loaded.sbml))
    options = {"until": UNTIL, "steps": STEPS, "of": names, "observe": loaded.species, "rtol": RTOL, "threads": 1}
    runner = runner_for(loaded.sbml)
    solver = runner.getSensitivitySolver()
    solver.relative_tolerance = RTOL
    solver.absolute_tolerance = ATOL
    try:
        runner_time = timed(lambda: runner.timeSeriesSensitivities(0, UNTIL, STEPS + 1, names))[0]
    except RuntimeError:
        return None
    loaded.model.sensitivity(**options)
    return [timed(lambda: loaded.model.sensitivity(**options))[0], runner_time]


def questions(paths: list[Path]) -> None:
    """Of the models that neither read the clock nor have events, which the peers' methods do not take."""
    still = [path for path in paths if not any(word in path.read_text() for word in ("symbols/time", "<event "))]
    steady_times = each_apart(dose_response, still)
    sensitivity_times = each_apart(sensitivities, still)
    ours, runner, copasi = column_means(steady_times)
    row(
        f"{DOSES} steady states, {len(steady_times)} BioModels, geometric mean",
        f"{1e3 * ours:.0f} ms; libRoadRunner {1e3 * runner:.0f} ms, **{runner / ours:.1f}×**; "
        f"COPASI {1e3 * copasi:.0f} ms, **{copasi / ours:.1f}×**",
    )
    ours, runner = column_means(sensitivity_times)
    row(
        f"All sensitivities to {UNTIL}, {len(sensitivity_times)} BioModels, geometric mean",
        f"{1e3 * ours:.1f} ms; libRoadRunner {1e3 * runner:.0f} ms, **{runner / ours:.1f}×**",
    )


def main(folder: str) -> None:
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    warnings.simplefilter("ignore")
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    paths = [path for path in sorted(Path(folder).glob("BIOMD*.xml")) if constants(path.read_text())]
    print("| Work | Measured |\n|---|---|")
    oscillator()
    biomodels(paths)
    questions(paths)


if __name__ == "__main__":
    main(*sys.argv[1:])

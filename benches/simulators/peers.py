"""The same work in other simulators. Each function gives seconds, of the solver alone unless it says otherwise."""

import importlib.util
import re
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import models

Result = TypeVar("Result")


def timed(task: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = task()
    return time.perf_counter() - start, result


def rebop_oscillator(until: float) -> float:
    import rebop

    system = rebop.Gillespie()
    for reactants, products, constant in models.oscillator():
        system.add_reaction(constant, reactants, products)
    system.run(models.OSCILLATOR_START, tmax=1, nb_steps=1)
    return timed(lambda: system.run(models.OSCILLATOR_START, tmax=until, nb_steps=200, rng=1))[0]


def copasi_stochastic(sbml: str, until: float) -> float:
    import basico

    basico.load_model_from_string(sbml)
    options = {"method": "directMethod", "max_steps": 10**9, "use_seed": True, "seed": 1}
    return timed(lambda: basico.run_time_course(duration=until, intervals=200, use_numbers=True, **options))[0]


def bngsim_stochastic(sbml: str, until: float) -> float:
    import bngsim

    simulator = bngsim.Simulator(bngsim.Model.from_sbml_string(sbml), method="ssa")
    simulator.run((0, 1), 2, seed=1)
    return timed(lambda: simulator.run((0, until), 201, seed=1, start="initial"))[0]


def roadrunner_ode(sbml: str, until: float, rtol: float, atol: float) -> tuple[float, float]:
    """To load, and to solve."""
    import roadrunner

    load, runner = timed(lambda: roadrunner.RoadRunner(sbml))
    runner.integrator.relative_tolerance = rtol
    runner.integrator.absolute_tolerance = atol
    return load, timed(lambda: runner.simulate(0, until, 201))[0]


def _bionetgen(folder: Path, *arguments: str) -> str:
    package = importlib.util.find_spec("bionetgen")
    assert package and package.origin, "bionetgen is not installed"
    program = Path(package.origin).parent / "bng-linux" / arguments[0]
    command = [str(program), *arguments[1:]]
    if program.suffix == ".pl":
        command.insert(0, "perl")
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def nfsim_events_a_second(folder: Path, sites: list[models.Site], until: float) -> float:
    """By its own count and clock."""
    (folder / "free.bngl").write_text(models.protein_bngl(sites, "writeXML()"))
    _bionetgen(folder, "BNG2.pl", "free.bngl")
    printed = _bionetgen(folder, "bin/NFsim", "-xml", "free.xml", "-sim", str(until), "-oSteps", "200", "-seed", "1")
    found = re.search(r"([\d.e+]+) reactions/sec", printed)
    assert found, printed
    return float(found[1])


def bionetgen_ode(folder: Path, sites: list[models.Site], until: float, tolerance: float) -> tuple[float, float]:
    """To generate the network, and to solve with the faster of its dense and sparse solvers."""
    (folder / "net.bngl").write_text(models.protein_bngl(sites, "generate_network({overwrite=>1})"))
    generate, _ = timed(lambda: _bionetgen(folder, "BNG2.pl", "net.bngl"))
    options = ["-o", "net", "-p", "cvode", "-a", str(tolerance), "-r", str(tolerance), "-g", "net.net"]

    def solve(*more: str) -> float:
        return timed(
            lambda: _bionetgen(folder, "bin/run_network", *more, *options, "net.net", str(until / 200), "200")
        )[0]

    return generate, min(solve(), solve("-b"))


def storm(program_file: Path, text: str) -> tuple[float, float]:
    """To build and check, and the probability."""
    import stormpy
    import stormpy.developer

    # Its warnings would land in the table.
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.ERR)

    def check() -> float:
        program = stormpy.parse_prism_program(str(program_file), prism_compatibility=True)
        properties = stormpy.parse_properties(text, program)
        chain = stormpy.build_model(program, properties)
        result = stormpy.model_checking(chain, properties[0], only_initial_states=True)
        return float(result.get_value(chain.initial_states[0]))

    return timed(check)

"""`fits.py PROBLEM.yaml[:STARTS:NLLH]...` prints the table of docs/performance.md for fits, on one core.

Each is a PEtab problem. With STARTS and the best known NLLH, it is also optimised. It needs our wheel, a C++ compiler,
and the peers of requirements.txt beside this file.
"""

import logging
import os
import statistics
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import bcsl
import numpy as np
import petab.v1
import pypesto.optimize
import pypesto.petab
from peers import timed
from table import row

REPEATS = 15
#: A start has reached the best value if it is this near.
AS_GOOD = 0.05


def gradients(name: str, model: bcsl.Model, amici: Any, nominal: Any) -> float:
    """Prints the row for one likelihood with its gradient. Gives AMICI's time as a multiple of ours."""
    our_runs = [timed(lambda: model.fit(evaluate=True, slopes=True, curves=False)) for _ in range(REPEATS)]
    amici_runs = [timed(lambda: amici.objective(nominal, sensi_orders=(0, 1))) for _ in range(REPEATS)]
    our_time = statistics.median(seconds for seconds, _ in our_runs)
    amici_time = statistics.median(seconds for seconds, _ in amici_runs)
    gain = amici_time / our_time
    apart = abs(our_runs[0][1].nllh - amici_runs[0][1][0])
    measured = f"{1e3 * our_time:.1f} ms; AMICI {1e3 * amici_time:.1f} ms"
    if np.isfinite(apart):
        measured += f", **{gain:.1f}×**; {apart:.0e} apart"
    else:
        measured += f" until it fails, **{gain:.1f}×**"
    row(f"Likelihood and gradient, {name}", measured)
    return gain


def count_reaching(best: float, ends: list[float | None]) -> int:
    return sum(nllh is not None and nllh <= best + AS_GOOD for nllh in ends)


def searches(name: str, model: bcsl.Model, amici: Any, starts: int, best: float) -> None:
    """Prints the row for a search from several starts."""
    our_total, fit = timed(lambda: model.fit(starts=starts, first_start=1, seed=1, threads=1, curves=False))
    np.random.seed(1)
    fides = pypesto.optimize.FidesOptimizer(verbose=logging.ERROR)
    fides_total, result = timed(lambda: pypesto.optimize.minimize(amici, fides, starts, progress_bar=False))
    our_count = count_reaching(best, fit.json.starts)
    fides_count = count_reaching(best, result.optimize_result.fval)
    our_time = our_total / max(our_count, 1)
    fides_time = fides_total / max(fides_count, 1)
    measured = f"{our_time:.2f} s, {our_count} did; " if our_count else "none did; "
    measured += f"Fides {fides_time:.1f} s, {fides_count} did" if fides_count else "in Fides, none did"
    if our_count and fides_count:
        measured += f", **{fides_time / our_time:.0f}×**"
    row(f"Time for each of {starts} starts that reaches the best value, {name}", measured)


def main(*problems: str) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    cores = os.sched_getaffinity(0)
    gains = []
    print("| Work | Measured |\n|---|---|")
    for problem in problems:
        path, *search = problem.split(":")
        name = Path(path).parent.name
        tables = petab.v1.Problem.from_yaml(path)
        os.sched_setaffinity(0, cores)
        folder = Path(tempfile.gettempdir(), "amici", name)
        amici = pypesto.petab.PetabImporter(tables, output_folder=str(folder), model_name=name).create_problem()
        os.sched_setaffinity(0, [max(cores)])
        nominal = np.array(tables.x_nominal_free_scaled)
        model = bcsl.load(path)
        gains.append(gradients(name, model, amici, nominal))
        if search:
            searches(name, model, amici, starts=int(search[0]), best=float(search[1]))
    row("Likelihood and gradient, geometric mean", f"**{statistics.geometric_mean(gains):.1f}×**")


if __name__ == "__main__":
    main(*sys.argv[1:])

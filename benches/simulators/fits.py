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


def main(*problems: str) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    cores, gains = os.sched_getaffinity(0), []
    print("| Work | Measured |\n|---|---|")
    for problem in problems:
        path, *search = problem.split(":")
        name, tables = Path(path).parent.name, petab.v1.Problem.from_yaml(path)
        os.sched_setaffinity(0, cores)
        folder = Path(tempfile.gettempdir(), "amici", name)
        theirs = pypesto.petab.PetabImporter(tables, output_folder=str(folder), model_name=name).create_problem()
        os.sched_setaffinity(0, [max(cores)])
        nominal, ours = np.array(tables.x_nominal_free_scaled), bcsl.load(path)
        own = [timed(lambda: ours.fit(evaluate=True, slopes=True, curves=False)) for _ in range(REPEATS)]  # noqa: B023
        other = [timed(lambda: theirs.objective(nominal, sensi_orders=(0, 1))) for _ in range(REPEATS)]  # noqa: B023
        one, two = (statistics.median(seconds for seconds, _ in runs) for runs in (own, other))
        gains.append(two / one)
        apart = abs(own[0][1].nllh - other[0][1][0])
        failure, distance = ("", f"; {apart:.0e} apart") if np.isfinite(apart) else (" until it fails", "")
        measured = f"{1e3 * one:.1f} ms; AMICI {1e3 * two:.1f} ms{failure}, **{two / one:.1f}×**{distance}"
        row(f"Likelihood and gradient, {name}", measured)
        if not search:
            continue
        starts, best = int(search[0]), float(search[1]) + AS_GOOD
        one, fit = timed(lambda: ours.fit(starts=starts, first_start=1, seed=1, threads=1, curves=False))  # noqa: B023
        np.random.seed(1)
        fides = pypesto.optimize.FidesOptimizer(verbose=logging.ERROR)
        two, result = timed(lambda: pypesto.optimize.minimize(theirs, fides, starts, progress_bar=False))  # noqa: B023
        reached = [
            sum(nllh is not None and nllh <= best for nllh in ends)
            for ends in (fit.json.starts, result.optimize_result.fval)
        ]
        own_time, their_time = one / max(reached[0], 1), two / max(reached[1], 1)
        measured = f"{own_time:.2f} s, {reached[0]} did; " if reached[0] else "none did; "
        measured += f"Fides {their_time:.1f} s, {reached[1]} did" if reached[1] else "in Fides, none did"
        measured += f", **{their_time / own_time:.0f}×**" if all(reached) else ""
        row(f"Time for each of {starts} starts that reaches the best value, {name}", measured)
    row("Likelihood and gradient, geometric mean", f"**{statistics.geometric_mean(gains):.1f}×**")


if __name__ == "__main__":
    main(*sys.argv[1:])

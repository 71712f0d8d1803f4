"""`studies.py BCSL` prints the table of scenarios and studies in docs/performance.md. All its data are made up."""

import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import models
from table import row

REPEATS = 5
EXAMPLE = Path(__file__).parents[2] / "examples" / "study"

ORAL_DOSE = """
Drug::gut => Drug::blood @ mass(ka)
Drug::blood => @ mass(ke)
#! inits
dose Drug::gut
#! definitions
dose = 10
ka = 2
ke = 0.3
#! observables
blood: Drug::blood
"""
SAMPLING_TIMES = (0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 10)
REPLICATES = 3
DEVIATION = 0.4
DATA_SETS = 100


def in_blood(time: float) -> float:
    """The exact solution of `ORAL_DOSE`."""
    return 10 * 2 / (2 - 0.3) * (math.exp(-0.3 * time) - math.exp(-2 * time))


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Bench:
    def __init__(self, binary: str, folder: Path) -> None:
        self.binary = binary
        self.folder = folder
        self.oral_dose = self.file("oral.bcsl", ORAL_DOSE)
        self.random = random.Random(1)

    def file(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def cost(self, *arguments: object) -> Cost:
        """Processor time and peak memory: the medians of several runs."""
        usage = self.folder / "usage"
        command = ["time", "-o", str(usage), "-f", "%U %S %M", self.binary, *map(str, arguments)]
        runs = []
        for _ in range(REPEATS):
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            user, system, kilobytes = map(float, usage.read_text().split())
            runs.append((user + system, kilobytes / 1000))
        return Cost(*map(statistics.median, zip(*runs, strict=True)))

    def measured(self, time: float) -> float:
        return in_blood(time) + self.random.gauss(0, DEVIATION)

    def scenarios(self) -> None:
        values = [1 + step / 10 for step in range(50)]
        model = models.protein_bcsl(models.stiff(8), with_mass=True).replace("mass(", "mass(pace*")
        model += "\n#! definitions\npace = 1\n#! scenarios\n"
        model += "".join(f"s{place}: pace = {value}\n" for place, value in enumerate(values[1:]))
        command = ("simulate", self.file("paced.bcsl", model), "--until", 100)
        scenarios = self.cost(*command, "--scenario", "all")
        scan = self.cost(*command, "--scan", "pace=" + ",".join(map(str, values)))
        row("50 scenarios of stiff 8", f"{scenarios.seconds:.2f} s; a scan of the same values {scan.seconds:.2f} s")

    def example(self) -> None:
        command = ("fit", EXAMPLE / "cascade.bcsl", EXAMPLE / "blots.csv", "--free", "kon,koff,krelay,kphos,kback")
        command_of_study = (*command, "--relative", "gel", "--background", "gel", "--noise", "log")
        plain = self.cost(*command_of_study)
        with_bands = self.cost(*command_of_study, "--band")
        row("The fit of the example study", f"{plain.seconds:.2f} s, and {with_bands.seconds:.1f} s with its bands")

    def gels(self) -> None:
        rows = [f"{time},{gel},{self.measured(time):.4f}\n" for gel in range(20) for time in SAMPLING_TIMES]
        command = ("fit", self.oral_dose, self.file("gels.csv", "time,gel,blood\n" + "".join(rows)), "--free", "ka,ke")
        relative = self.cost(*command, "--starts", 200, "--relative", "gel", "--background", "gel")
        absolute = self.cost(*command, "--starts", 200, "--ignore", "gel")
        row("200 starts with 40 factors and offsets", f"{relative.seconds:.2f} s; without {absolute.seconds:.2f} s")

    def long_tables(self) -> None:
        layouts = [
            ("with commas", "time,blood", "{},{:.4f}"),
            ("aligned by spaces", "time  blood", "{}  {:.4f}"),
            ("in the long form", "time,observable,value", "{},blood,{:.4f}"),
        ]
        for name, header, form in layouts:
            costs = []
            for count in (100_000, 1_000_000):
                times = (place % 1000 / 100 for place in range(count))
                rows = "\n".join(form.format(time, self.measured(time)) for time in times)
                cost = self.cost("fit", self.oral_dose, self.file("long.csv", f"{header}\n{rows}"), "--evaluate")
                costs.append(f"{cost.seconds:.2f} s, {cost.megabytes:.0f} MB")
            row(f"The misfit of 100,000 rows {name}, then a million", ", then ".join(costs))

    def band_holds_curve(self, knows_deviation: bool) -> list[bool]:
        """For a new set of data, at each time after the start."""
        header, ending = ("time,blood,blood sd", f",{DEVIATION}") if knows_deviation else ("time,blood", "")
        rows = [f"{time},{self.measured(time)}{ending}" for time in SAMPLING_TIMES * REPLICATES]
        table = self.file("noisy.csv", "\n".join([header, *rows]))
        command = [self.binary, "fit", str(self.oral_dose), str(table), "--free", "dose,ka,ke", "--starts", "2"]
        command += ["--band", "--until", "12", "--steps", "48", "--format", "json"]
        band = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["bands"][0]
        edges = zip(band["times"], band["low"], band["high"], strict=True)
        return [low <= in_blood(time) <= high for time, low, high in edges if time > 0]

    def coverage(self) -> None:
        for knows_deviation, name in ((True, "known"), (False, "estimated")):
            sets = [self.band_holds_curve(knows_deviation) for _ in range(DATA_SETS)]
            share = statistics.mean(is_inside for one in sets for is_inside in one)
            whole = sum(all(one) for one in sets)
            row(
                f"A band holds the true curve, with the deviation {name}",
                f"{share:.1%} of the time; throughout in {whole} of {DATA_SETS} sets",
            )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(os.path.abspath(sys.argv[1]), Path(folder))
        print("| Work | Measured |\n|---|---|")
        bench.scenarios()
        bench.example()
        bench.gels()
        bench.long_tables()
        bench.coverage()


if __name__ == "__main__":
    main()

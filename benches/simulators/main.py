"""`main.py BCSL [FOLDER]` prints the simulation table of docs/performance.md, on Linux with two cores or more.

FOLDER holds BioModels as BIOMD*.xml. The peers are those of requirements.txt beside this file.
"""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import models
import peers
from table import row

REPEATS = 5
CORES = sorted(os.sched_getaffinity(0))


class Measured(NamedTuple):
    seconds: float
    result: Any


class Bench:
    def __init__(self, binary: str, folder: Path) -> None:
        self.binary = binary
        self.folder = folder

    def text(self, command: str, model: str, *options: object) -> str:
        arguments = [self.binary, command, "-", *map(str, options)]
        return subprocess.run(arguments, input=model, check=True, capture_output=True, text=True).stdout

    def measure(self, command: str, model: str, *options: object) -> Measured:
        """The whole process: the median of several runs."""
        runs = [peers.timed(lambda: self.text(command, model, *options, "--format", "json")) for _ in range(REPEATS)]
        return Measured(statistics.median(seconds for seconds, _ in runs), json.loads(runs[0][1]))

    def stochastic(self, model: str, until: float, *options: object) -> Measured:
        return self.measure("simulate", model, "--method", "ssa", "--seed", 1, "--until", until, *options)

    def oscillator(self) -> None:
        model = models.oscillator_bcsl()
        seconds, result = self.stochastic(model, 2000)
        rebop = statistics.median(peers.rebop_oscillator(2000) for _ in range(REPEATS))
        sbml = self.text("export", model, "--to", "sbml")
        copasi = peers.copasi_stochastic(sbml, 2000)
        bngsim = statistics.median(peers.bngsim_stochastic(sbml, 2000) for _ in range(3))
        row(
            "Stochastic, oscillator to 2,000",
            f"{seconds:.2f} s, {result['events'] / seconds / 1e6:.0f} million events a second; "
            f"rebop {rebop:.2f} s, **{rebop / seconds:.1f}×**; COPASI {copasi:.2f} s, **{copasi / seconds:.1f}×**; "
            f"BNGsim {bngsim:.2f} s, **{bngsim / seconds:.1f}×**",
        )

    def switches(self) -> None:
        for count in (10, 40):
            sites = models.switches(count)
            model = self.folder / "switches.bcsl"
            model.write_text(models.protein_bcsl(sites))
            seconds, result = self.stochastic(model.read_text(), 5000 / count)
            timing = ["time", "-f", "%M", self.binary, "simulate", str(model), "--method", "ssa", "--until", "100"]
            kilobytes = subprocess.run(timing, check=True, capture_output=True, text=True).stderr.split()[-1]
            rate = result["events"] / seconds
            nfsim = peers.nfsim_events_a_second(self.folder, sites, 1000 / count)
            row(
                f"Stochastic, switches {count}",
                f"{rate / 1e6:.1f} million events a second, {int(kilobytes) / 1e3:.0f} MB; "
                f"NFsim {nfsim / 1e6:.2f} million, **{rate / nfsim:.0f}×**",
            )

    def ensemble(self) -> None:
        seconds = []
        for cores in (CORES[:2], CORES[:1]):
            os.sched_setaffinity(0, cores)
            seconds.append(self.stochastic(models.oscillator_bcsl(), 10, "--runs", 1000).seconds)
        two, one = seconds
        row("1,000 runs of the oscillator to 10", f"{two:.2f} s on two cores, {one:.2f} s on one, **{one / two:.2f}×**")

    def stiff(self) -> None:
        sites = models.stiff(10)
        model = models.protein_bcsl(sites)
        seconds, result = self.measure("simulate", model, "--until", 100, "--rtol", 1e-8, "--atol", 1e-8)
        error = max(
            abs(value * (on + off) / (models.PROTEINS * on) + math.expm1(-(on + off) * time))
            for (on, off), series in zip(sites, result["series"], strict=True)
            for time, value in zip(result["times"], series["values"], strict=True)
        )
        generate, bionetgen = peers.bionetgen_ode(self.folder, sites, 100, 1e-8)
        load, runner = peers.roadrunner_ode(self.text("export", model, "--to", "sbml"), 100, 1e-8, 1e-8)
        row(
            "ODE, stiff 10 to 100, tolerances 1e-8",
            f"{seconds:.2f} s, error {error:.0e}; BioNetGen {bionetgen:.1f} s and {generate:.0f} s to generate; "
            f"libRoadRunner {runner:.1f} s and {load:.0f} s to load; **{min(bionetgen, runner) / seconds:.1f}×**",
        )

    def nanoseconds_an_event(self, model: str, until: float, *options: object) -> float:
        whole = self.stochastic(model, until, *options)
        start = self.stochastic(model, 1e-9, *options)
        return float(1e9 * (whole.seconds - start.seconds) / whole.result["events"])

    def growth(self) -> None:
        small = self.nanoseconds_an_event(models.cascade(1_000), 60)
        pairs = [
            ("cascade 1000, then 10000", small, self.nanoseconds_an_event(models.cascade(10_000), 6)),
            ("cascade 1000, then under a regulation", small, self.nanoseconds_an_event(models.regulated(1_000), 60)),
            (
                "ladder 1000, then 10000",
                self.nanoseconds_an_event(models.ladder(1_000), 20, "--runs", 200),
                self.nanoseconds_an_event(models.ladder(10_000), 200, "--runs", 20),
            ),
        ]
        for work, one, other in pairs:
            row(f"A stochastic event, {work}", f"{one:.0f} ns, then {other:.0f} ns: {other / one:.1f} times")
        one = self.measure("simulate", models.receptor(10), "--until", 10).seconds
        other = self.measure("simulate", models.receptor(13), "--until", 10).seconds
        row("ODE to 10, receptor 10, then 13", f"{one:.2f} s, then {other:.2f} s: {other / one:.0f} times")

    def mass(self) -> None:
        for work, sites, options in [
            ("Stochastic, switches 40", models.switches(40), ("--until", 125, "--method", "ssa", "--seed", 1)),
            ("ODE, stiff 10", models.stiff(10), ("--until", 100)),
        ]:
            mass = self.measure("simulate", models.protein_bcsl(sites, with_mass=True), *options).seconds
            product = self.measure("simulate", models.protein_bcsl(sites, with_mass=False), *options).seconds
            row(f"{work}, with `mass`", f"{mass:.2f} s; with the rates written out {product:.2f} s")

    def scan(self) -> None:
        model = models.protein_bcsl(models.stiff(10)).replace("@ 0.01*", "@ k*") + "\n#! definitions\nk = 0.01"
        prepare = self.measure("simulate", model, "--until", 1e-12).seconds
        one = self.measure("simulate", model, "--until", 100).seconds
        scan, _ = peers.timed(lambda: self.text("simulate", model, "--until", 100, "--scan", "k=0.01..0.02:100"))
        row(
            "ODE, a scan of 100 values on stiff 10",
            f"{scan:.1f} s; one value {one:.2f} s, and {prepare:.2f} s if it ends at once",
        )

    def doses(self) -> None:
        until = 24 * 1000 - 1
        seconds, result = self.measure("simulate", models.DAILY_DOSES, "--until", until)
        assert len(result["marks"]) == 1000
        load, runner = peers.roadrunner_ode(self.text("export", models.DAILY_DOSES, "--to", "sbml"), until, 1e-8, 1e-10)
        row("ODE, 1,000 daily doses", f"{seconds:.2f} s; libRoadRunner {runner:.2f} s and {load:.2f} s to load")

    def biomodels(self, folder: Path) -> None:
        our_times = []
        runner_times = []
        for path in sorted(folder.glob("BIOMD*.xml")):
            sbml = path.read_text()
            importing = statistics.median(peers.timed(partial(self.text, "import", sbml))[0] for _ in range(REPEATS))
            our_times.append(importing + self.measure("simulate", self.text("import", sbml), "--until", 50).seconds)
            runner_times.append(sum(peers.roadrunner_ode(sbml, 50, 1e-8, 1e-10)))
        ours = statistics.geometric_mean(our_times)
        runner = statistics.geometric_mean(runner_times)
        measured = f"{ours * 1e3:.1f} ms; libRoadRunner {runner * 1e3:.0f} ms, **{runner / ours:.1f}×**"
        row(f"Import and ODE to 50, {len(our_times)} BioModels, geometric mean", measured)

    def large_import(self) -> None:
        figures = []
        for reactions in (10_000, 100_000):
            source = self.folder / "chain.xml"
            source.write_text(models.chain_sbml(reactions))
            timing = ["time", "-f", "%e %M", self.binary, "import", str(source)]
            seconds, kilobytes = subprocess.run(timing, check=True, capture_output=True, text=True).stderr.split()
            figures.append(f"{float(seconds):.2f} s, {int(kilobytes) / 1e3:.0f} MB")
        row("Import of 10,000 reactions, then 100,000", ", then ".join(figures))

    def verify(self) -> None:
        fgf = (Path(__file__).parents[2] / "examples/fgf.bcsl").read_text().split("#! properties")[0]
        model = fgf + "#! properties\nP=? [F<=50 [ActiveERK::cyt]]\n"
        options = ("--default-rate", 1)
        seconds, (result,) = self.measure("verify", model, *options)
        (self.folder / "fgf.prism").write_text(self.text("export", model, "--to", "prism", *options))
        storm, by_storm = peers.storm(self.folder / "fgf.prism", self.text("export", model, "--to", "prism-properties"))
        assert abs(result["probability"] - by_storm) < 2e-6, (result, by_storm)
        row(
            "`verify`, ERK active by time 50 in FGF",
            f"{seconds:.1f} s; Storm {storm:.1f} s, **{storm / seconds:.1f}×**",
        )


def main(binary: str, biomodels: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(binary, Path(folder))
        print("| Work | Measured |\n|---|---|")
        bench.ensemble()
        bench.oscillator()
        bench.switches()
        bench.stiff()
        bench.growth()
        bench.mass()
        bench.scan()
        bench.doses()
        if biomodels:
            bench.biomodels(Path(biomodels))
        bench.large_import()
        bench.verify()


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Snakemake's shards, merged, are the unsharded scan."""

import os
import subprocess
from pathlib import Path

from models import ROOT, bcsl


def test_the_shards_give_the_whole(tmp_path):
    path = f"{Path(os.environ['BCSL']).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "XDG_CACHE_HOME": str(tmp_path)}
    command = ["snakemake", "--snakefile", ROOT / "examples/scan/Snakefile", "--cores", "2"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    options = ["--until=100", "--method=ssa", "--seed=1", "--trajectories", "--scan=n=2,4,8", "--runs=40"]
    whole = bcsl("simulate", ROOT / "examples/oscillator.bcsl", *options)
    assert (tmp_path / "scan.csv").read_text() == whole and whole.count("\n") == 1 + 3 * 40 * 201

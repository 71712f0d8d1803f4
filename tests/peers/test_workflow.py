"""Snakemake's shards, merged, are the unsharded scan."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from models import ROOT, bcsl, bcsl_json


def snakemake(snakefile, folder):
    path = f"{Path(os.environ['BCSL']).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "XDG_CACHE_HOME": str(folder)}
    subprocess.run(["snakemake", "--snakefile", snakefile, "--cores", "2"], cwd=folder, env=environment, check=True)


def test_the_shards_give_the_whole(tmp_path):
    snakemake(ROOT / "examples/scan/Snakefile", tmp_path)
    options = ["--until=100", "--method=ssa", "--seed=1", "--trajectories", "--scan=n=2,4,8", "--runs=40"]
    whole = bcsl("simulate", ROOT / "examples/oscillator.bcsl", *options)
    assert (tmp_path / "scan.csv").read_text() == whole and whole.count("\n") == 1 + 3 * 40 * 201


def test_the_settings_beside_the_model_are_heeded(tmp_path):
    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (examples / "bcsl.toml").write_text("[simulation]\nsteps = 2\n")
    snakemake(examples / "scan/Snakefile", tmp_path)
    assert (tmp_path / "scan.csv").read_text().count("\n") == 1 + 3 * 40 * 3


def test_the_shards_of_a_fit_give_its_starts(tmp_path):
    folder = ROOT / "examples/fit"
    snakemake(folder / "Snakefile", tmp_path)
    merged = json.loads((tmp_path / "fit.json").read_text())
    whole = bcsl_json("fit", folder / "uptake.bcsl", folder / "uptake.csv", "--free=k,kd", "--seed=1", "--starts=30")
    assert merged["starts"] == pytest.approx(whole["starts"], abs=0.01)
    assert merged["nllh"] == pytest.approx(whole["nllh"])

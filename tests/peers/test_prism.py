"""Storm gives our verdicts and probabilities from the export."""

import re
import subprocess

import pytest
import stormpy
from models import ROOT, bcsl, bcsl_json, random_model

TIMELESS = """#! properties
both: P=? [F marked >= 2 & [G{on}::c]]
P=? [[K::c] >= 2 U [K.K::c] + [K::d] > 0]
P=? [G !deadlock]
"""
OTHERS = "P=? [F<=0.8 marked != 1]\nP=? [G<=k marked > 0]\nalways possibly [G{off}::c] | true\nEF [K::d] >= 2 | true\n"


def by_storm(folder, model, *options):
    path = folder / "model.prism"
    path.write_text(bcsl("export", "-", "--to", "prism", *options, model=model))
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    properties = stormpy.parse_properties(
        bcsl("export", "-", "--to", "prism-properties", *options, model=model), program
    )
    chain = stormpy.build_model(program, properties)
    results = [stormpy.model_checking(chain, each) for each in properties]
    start = chain.initial_states[0]
    return [result.get_value(start) if hasattr(result, "get_value") else result[start] for result in results]


def by_us(model, *options):
    found = bcsl_json("verify", "-", *options, model=model)
    return [each["verdict"] == "holds" if each["low"] is None else each["probability"] for each in found]


@pytest.mark.parametrize("regulated", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_probabilities(tmp_path, seed, regulated):
    model, options = random_model(seed, regulated) + TIMELESS, ["--rates", "each" if seed % 3 == 0 else "shared"]
    ours = by_us(model + OTHERS, *options)
    assert by_storm(tmp_path, model + OTHERS, *options) == pytest.approx(ours, abs=2e-6)
    assert by_storm(tmp_path, model, "--jump-chain", *options) == pytest.approx(ours[:3], abs=2e-6)


def test_a_step_past_the_bound_overflows(tmp_path):
    model = "=> M::c @ 2\nM::c => @ [M::c]\nG::c => @ [M::c]/9\n#! inits\nG::c\n#! properties\nP=? [F<=3 [G::c] = 0]\n"
    (ours,) = bcsl_json("verify", "-", "--bound", 3, model=model)
    assert ours["high"] > ours["low"] + 0.1
    assert by_storm(tmp_path, model, "--bound", 3) == pytest.approx([ours["low"]], abs=1e-6)


def test_the_manuals_parameter_synthesis(tmp_path):
    page = (ROOT / "docs/export.md").read_text().split("## Parameter synthesis")[1]
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    (tmp_path / "fate.bcsl").write_text(blocks["bcsl"])
    (tmp_path / "regions.py").write_text(blocks["python"])
    commands = blocks["sh"].replace("bcsl export", '"$BCSL" export')
    done = subprocess.run(commands, shell=True, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.stdout == blocks["text"], done.stderr

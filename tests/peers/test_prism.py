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
CLAIMS = ["always possibly [K(S{u})::c] + [K(S{u}).K::c] > 0", "EF [K::d] >= 2"]
OTHERS = "P=? [F<=0.8 marked != 1]\nP=? [G<=k marked > 0]\n" + "".join(f"{claim}\n" for claim in CLAIMS)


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
    found = bcsl_json("verify", "-", *options, model=model, may_fail=True)
    return [each["probability"] if each["verdict"] is None else each["verdict"] == "holds" for each in found]


@pytest.mark.parametrize("regulated", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_probabilities(tmp_path, seed, regulated):
    model = random_model(seed, regulated) + TIMELESS
    options = ["--rates", "each" if seed % 3 == 0 else "shared"]
    ours = by_us(model + OTHERS, *options)
    assert by_storm(tmp_path, model + OTHERS, *options) == pytest.approx(ours, abs=2e-6)
    assert by_storm(tmp_path, model, "--jump-chain", *options) == pytest.approx(ours[:3], abs=2e-6)


def test_each_claim_holds_on_some_models_and_fails_on_others():
    verdicts = [by_us(random_model(seed), *CLAIMS) for seed in range(25)]
    assert [set(column) for column in zip(*verdicts, strict=True)] == [{True, False}] * len(CLAIMS)


def test_a_rule_whose_rate_falls_to_zero_is_not_enabled(tmp_path):
    model = """S::c => P::c @ 3*[E::c]*[S::c]
E::c => @ [E::c]
#! inits
2 S::c
E::c
#! properties
P=? [F [P::c] = 2]
"""
    assert by_storm(tmp_path, model) == pytest.approx([6 / 7 * 3 / 4])
    free = bcsl("export", "-", "--to", "prism", model=model.replace("@ 3*", "@ (1 - p)*"))
    assert "S_c >= 1 & E_c != 0 & S_c != 0 ->" in free


@pytest.mark.parametrize(
    "name",
    [
        "endmodule",
        "endmodule2",
        "false2",
        "trueRate",
        "initial",
        "constant",
        "formulas",
        "modules",
        "labelled",
        "minimum",
        "rewards1",
        "ctmc2",
        "endinit1",
        "global1",
        "integer",
        "floor1",
    ],
)
def test_a_name_may_start_like_a_keyword(tmp_path, name):
    model = f"""{name}::c => @ {name}*[{name}::c]
#! inits
{name}::c
#! definitions
{name} = 2
#! observables
{name}_left: {name}::c
#! properties
P=? [F<=1 {name}_left = 0]
"""
    assert by_storm(tmp_path, model) == pytest.approx([0.864665], abs=1e-6)


def test_amounts_are_not_multiplied_as_whole_numbers():
    model = "A::c + B::c => @ [A::c]*[B::c]*k\n#! inits\n50000 A::c\n50000 B::c\n#! definitions\nk = 1"
    assert "-> 1.0*A_c*B_c*k :" in bcsl("export", "-", "--to", "prism", model=model)


def test_certainty_is_written_so_that_rounding_cannot_flip_it(tmp_path):
    model = """A::c => Bad::c @ 1e-20
A::c => Good::c @ 1
#! inits
A::c
#! properties
always ![Bad::c]
AX [Good::c]
P>=1 [G ![Bad::c]]
P>=1 [F [Good::c]]
P<1 [[A::c] U [Good::c]]
P>=1 [F deadlock]
P>0 [G ![Good::c]]
P>=1 [F<=1e3 deadlock]
"""
    assert ">=1" not in bcsl("export", "-", "--to", "prism-properties", model=model).replace(">= 1", "")
    assert by_storm(tmp_path, model) == by_us(model) == [False, False, False, False, True, True, True, False]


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

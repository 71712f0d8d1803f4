"""We refuse the PEtab problems that libpetab rejects, and read those that it accepts."""

import os
import subprocess

import petab.v1 as petab
import pytest
from models import bcsl

MODEL = """convert ~ A::c => B::c @ mass(k)
#! inits
2 A::c
#! definitions
k = 1
other = 3
level = [B::c]/2
"""
FILES = {
    "p.yaml": """format_version: 1
parameter_file: p.tsv
problems:
- {sbml_files: [m.xml], condition_files: [c.tsv], observable_files: [o.tsv], measurement_files: [d.tsv]}
""",
    "p.tsv": "parameterId,parameterScale,lowerBound,upperBound,nominalValue,estimate\nk,log10,0.1,10,1,1\ngain,lin,0,5,2,0\n",
    "c.tsv": "conditionId,A_c\none,4\n",
    "o.tsv": "observableId,observableFormula,noiseFormula\ny,observableParameter1_y*B_c,0.5\n",
    "d.tsv": "observableId,simulationConditionId,time,measurement,observableParameters\ny,one,1,3,gain\n",
}
PRIOR = "estimate,objectivePriorType,objectivePriorParameters\nk,log10,0.1,10,1,1,"
# We differ on purpose in two cases: a fixed parameter needs a value, and a noise formula may name its observable.
CHANGES = [
    ("", ""),
    ("conditionId,A_c", "conditionId,a_c"),
    ("conditionId,A_c", "conditionId,k"),
    ("conditionId,A_c", "conditionId,other"),
    ("conditionId,A_c", "conditionId,c"),
    ("conditionId,A_c", "conditionId,convert"),
    ("one,4", "one,other"),
    ("one,4", "one,gain"),
    ("one,4", "one,lost"),
    ("one,4", "one,NA"),
    ("one,4", "one,4\none,5"),
    ("one,", "1st,"),
    ("k,log10", "kk,log10"),
    ("k,log10", "B_c,log10"),
    ("k,log10", "c,log10"),
    ("k,log10", "level,log10"),
    ("k,log10", "k,"),
    ("k,log10", "k,ln"),
    ("log10,0.1", "log10,0"),
    ("log10,0.1", "log10,20"),
    ("log10,0.1", "log10,"),
    ("lin,0,5,2,0", "lin,,,2,0"),
    ("lin,0,5,2,0", "lin,0,5,2,2"),
    ("lowerBound", "lower"),
    ("estimate\nk,log10,0.1,10,1,1", PRIOR + "normal,1;2"),
    ("estimate\nk,log10,0.1,10,1,1", PRIOR + "uniform,"),
    ("estimate\nk,log10,0.1,10,1,1", PRIOR + "parameterScaleUniform,"),
    ("estimate\nk,log10,0.1,10,1,1", PRIOR + "cauchy,1;2"),
    ("*B_c", "*convert"),
    ("*B_c", "*level"),
    ("*B_c", "*B_c*t"),
    ("*B_c", "*B_c*lost"),
    ("*B_c", "*sign(B_c)*arcsinh(B_c)"),
    ("*B_c", "*piecewise(1; B_c > 1 && !(time < 0); 2)"),
    ("*B_c", "*piecewise(1; B_c > 1)"),
    ("observableParameter1", "observableParameter2"),
    ("B_c,0.5", "B_c,"),
    ("B_c,0.5", "B_c,inf"),
    ("0.5\n", "0.5\nk,B_c,1\n"),
    ("3,gain", "3,gain;1"),
    ("3,gain", "3,"),
    ("3,gain", "3,2"),
    ("y,one,1,3", "y,two,1,3"),
    ("y,one,1,3", "z,one,1,3"),
    ("y,one,1,3", "y,one,1,"),
    ("y,one,1,3", "y,one,inf,3"),
]


def is_accepted(path):
    try:
        return not petab.lint_problem(petab.Problem.from_yaml(path))
    except Exception:  # noqa: BLE001 libpetab rejects with exceptions of all kinds
        return False


@pytest.mark.parametrize(("old", "new"), CHANGES)
def test_the_same_problems_are_refused(old, new, tmp_path):
    assert any(old in text for text in FILES.values())
    (tmp_path / "m.xml").write_text(bcsl("export", "-", "--to", "sbml", model=MODEL))
    for name, text in FILES.items():
        table = text.replace(old, new).replace(",", "\t").replace("; ", ", ")
        (tmp_path / name).write_text(table if name.endswith("tsv") else text)
    run = subprocess.run(
        [os.environ["BCSL"], "fit", tmp_path / "p.yaml", "--evaluate"], check=False, capture_output=True, text=True
    )
    assert run.returncode == (0 if is_accepted(tmp_path / "p.yaml") else 1), run.stderr

"""The LaTeX export is set by pdfLaTeX, with nothing beyond the margin."""

import os
import re
import subprocess
from pathlib import Path

import pytest

BCSL = os.environ["BCSL"]
EXAMPLES = Path(__file__).parents[2] / "examples"
MODELS = [path for path in sorted(EXAMPLES.rglob("*.bcsl")) if path.name != "mistakes.bcsl"]
PUBLISHED = sorted(Path(os.environ["BIOMODELS"]).rglob("*.xml")) if "BIOMODELS" in os.environ else []
ODD_WORDS = r"""// $5 & 100% of #1 \input{secret} ^_~ <<a>> --b "c" `d` [e] µ → ≤ 漢 Ħ ž Ω
#! rules
r_1 ~ TGF_β::c => @ if(time > 1 & !([TGF_β::c] <= 2), sqrt(k_1)**(1/3), -1e-30*k_1) // } \end{document}
dephosphorylation ~ => TGF_β::c @ 1 // MEK_PP_RAF_MAPK_BOUND
#! inits
1 TGF_β::c // [first] https://example.org/a_very/long/address/that/has/no/space/in/it/at/all/anywhere?x=1&y=2
#! definitions
k_1 = 2
ratio = k_1*k_1*k_1*k_1*k_1*k_1*k_1/(k_1 + 1)
"""
# A fraction of a letter, in points.
TOLERATED_OVERHANG = 4


def bcsl(*arguments, text=None):
    return subprocess.run([BCSL, *arguments], input=text, capture_output=True, text=True, check=True).stdout


def check_set(model, folder):
    (folder / "model.tex").write_text(bcsl("export", "-", "--to", "latex", text=model))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "model.tex"]
    run = subprocess.run(command, check=False, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    overhangs = [float(points) for points in re.findall(r"Overfull \\hbox \(([\d.]+)pt", run.stdout)]
    assert max(overhangs, default=0) < TOLERATED_OVERHANG


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_an_example_is_set(path, tmp_path):
    check_set(path.read_text(), tmp_path)


@pytest.mark.parametrize("path", [EXAMPLES / "enzyme.xml", *PUBLISHED], ids=lambda path: path.name)
def test_an_imported_model_is_set(path, tmp_path):
    check_set(bcsl("import", path), tmp_path)


def test_odd_words_are_set(tmp_path):
    check_set(ODD_WORDS, tmp_path)

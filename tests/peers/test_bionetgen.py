"""`mass(k)` counts as BioNetGen does, also where a rule or a complex is symmetric."""

import importlib.util
import subprocess
from pathlib import Path

import pytest
from models import bcsl_json

PAIR = "K(s~u,b!1).K(s~u,b!1)"
RING = "K(s~u,b!1,c!2).K(s~u,b!2,c!3).K(s~u,b!3,c!1)"
# Our rule, init and observable, and then BioNetGen's.
CASES = {
    "pairing": ("2 K::c => K.K::c", "K::c", "K::c", "K(b) + K(b) -> K(b!1).K(b!1)", "K(b)", "K(b)"),
    "one_of_two_goes": ("2 K::c => K::c", "K::c", "K::c", "K(b) + K(b) -> K(b)", "K(b)", "K(b)"),
    "parting": ("K.K::c => 2 K::c", "K.K::c", "K::c", "K(b!1).K(b!1) -> K(b) + K(b)", "K(b!1).K(b!1)", "K(b)"),
    "sites_of_a_ring": (
        "K(S{u}).K.K::c => K(S{p}).K.K::c",
        "K(S{u}).K(S{u}).K(S{u})::c",
        "total(K(S{p}))",
        "K(s~u) -> K(s~p)",
        RING,
        "K(s~p)",
    ),
    "both_at_once": (
        "K(S{u}).K(S{u})::c => K(S{p}).K(S{p})::c",
        "K(S{u}).K(S{u})::c",
        "total(K(S{p}))",
        f"{PAIR} -> K(s~p,b!1).K(s~p,b!1)",
        PAIR,
        "K(s~p)",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_mass_action(name, tmp_path):
    rule, init, observable, bngl_rule, bngl_init, bngl_observable = CASES[name]
    blocks = {
        "seed species": f"{bngl_init} 5",
        "observables": f"Molecules seen {bngl_observable}",
        "reaction rules": f"{bngl_rule} 0.3",
    }
    body = "".join(f"begin {block}\n{line}\nend {block}\n" for block, line in blocks.items())
    run = 'generate_network()\nsimulate({method=>"ode", t_end=>2, n_steps=>4})\n'
    (tmp_path / "m.bngl").write_text(f"begin model\n{body}end model\n{run}")
    program = Path(importlib.util.find_spec("bionetgen").origin).parent / "bng-linux/BNG2.pl"
    subprocess.run(["perl", program, "m.bngl"], cwd=tmp_path, check=True, capture_output=True)
    by_bionetgen = [float(line.split()[1]) for line in (tmp_path / "m.gdat").read_text().splitlines()[1:]]

    model = f"{rule} @ mass(0.3)\n#! inits\n5 {init}\n#! observables\nseen: {observable}"
    (ours,) = bcsl_json("simulate", "-", "--until", 2, "--steps", 4, model=model)["series"]
    assert ours["values"] == pytest.approx(by_bionetgen, rel=1e-5)

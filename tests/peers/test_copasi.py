"""COPASI gives our trajectories from the SBML export, and runs it stochastically."""

import basico
import pytest
from models import QUANTITIES, ROOT, bcsl, bcsl_json, random_model

MODELS = {
    **QUANTITIES,
    **{name: (ROOT / f"examples/{name}.bcsl").read_text() for name in ["kaic_clock", "oscillator"]},
    **{f"random{seed}": random_model(seed) for seed in range(8)},
}


def by_copasi(model, until, steps, **options):
    """By the id of each species and parameter."""
    loaded = basico.load_model_from_string(bcsl("export", "-", "--to", "sbml", model=model))
    try:
        return basico.run_time_course(
            duration=until, intervals=steps, automatic=False, use_sbml_id=True, model=loaded, **options
        )
    finally:
        basico.remove_datamodel(loaded)


@pytest.mark.parametrize("name", MODELS)
def test_observables(name):
    model = MODELS[name].split("#! regulation")[0]
    expected = by_copasi(model, 2, 4, r_tol=1e-9, a_tol=1e-13, max_steps=1_000_000)
    for series in bcsl_json("simulate", "-", "--until", 2, "--steps", 4, model=model)["series"]:
        assert list(expected[series["name"]]) == pytest.approx(series["values"], rel=1e-4, abs=1e-5), series["name"]


def test_counting_pairs_is_no_reversible_rate():
    model = "2 A::c => A.A::c @ 0.1*[A::c]*([A::c] - 1)\n#! inits\n41 A::c\n#! observables\nleft: A::c"
    assert list(by_copasi(model, 1000, 1, method="directMethod")["left"]) == pytest.approx([41, 1])

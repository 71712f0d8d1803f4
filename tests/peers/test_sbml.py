"""libSBML accepts the export, and libRoadRunner gives our trajectories from it."""

import libsbml
import pytest
import roadrunner
from models import QUANTITIES, ROOT, bcsl, bcsl_json, random_model

EXAMPLES = {name: (ROOT / f"examples/{name}.bcsl").read_text() for name in ["fgf", "kaic_clock", "oscillator", "tour"]}
ODD = (
    "β ~ time{+}::c => time{-}::c @ 2 - c*[time{-}::c]\n#! inits\n1 time{+}::c\n9 time{-}::c\n#! definitions\nc = 1e-0"
)
# Under `--rates each` a form that runs out makes the equations too stiff for libRoadRunner, and here none does.
PLENTY = """X::c + E::c => X::d + E::c @ [X::c]/(9 + [X::c])
X::d => @ 0.1
#! inits
E::c
30 X(S{u})::c
10 X(S{p})::c
5 X(S{u})::d
5 X(S{p})::d
"""
ROOT_OF_A_DECAY = "A::c => @ 90*[A::c]\n=> B::c @ 1/(1 + [A::c]**1.5)\n#! inits\n1000 A::c"
MODELS = {
    **EXAMPLES,
    **QUANTITIES,
    "short_pulse": "=> A::c @ if(time > 0.71 & time < 0.72, 100, 0)",
    "odd": ODD,
    "plenty": PLENTY,
    "root": ROOT_OF_A_DECAY,
    **{f"random{seed}": random_model(seed) for seed in range(20)},
}


def checked(text):
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    found = [document.getError(index) for index in range(document.getNumErrors())]
    assert [error.getMessage() for error in found if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR] == []
    return document


@pytest.mark.parametrize(("name", "rates"), [*((name, "shared") for name in MODELS), ("plenty", "each")])
def test_trajectories(name, rates):
    model = MODELS[name].split("#! regulation")[0]
    options = ["--default-rate", 1, "--rates", rates]
    text = bcsl("export", "-", "--to", "sbml", *options, model=model)
    document = checked(text)
    ids = {species.getName(): species.getId() for species in document.getModel().getListOfSpecies()}
    ours = bcsl_json("simulate", "-", "--until", 2, "--steps", 4, "--species", *options, model=model)["series"]
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-9
    runner.integrator.absolute_tolerance = 1e-13
    runner.integrator.maximum_num_steps = 1_000_000
    expected = runner.simulate(0, 2, 5, [ids[series["name"]] for series in ours])
    assert len(ours) == len(ids)
    for column, series in enumerate(ours):
        assert list(expected[:, column]) == pytest.approx(series["values"], rel=1e-4, abs=1e-5), series["name"]


def test_dependencies_observables_and_bare_structure_carry_over():
    runner = roadrunner.RoadRunner(bcsl("export", "-", "--to", "sbml", "--set", "k=4", model=random_model(0)))
    assert (runner["j"], runner["marked"]) == (2, 1)
    document = checked(bcsl("export", "-", "--to", "sbml", model=EXAMPLES["fgf"]))
    first = document.getModel().getReaction(0)
    assert first.getName().startswith("ligand_fw (line ") and not first.isSetKineticLaw()


def test_an_exponent_is_written_as_mathml_has_it():
    text = bcsl("export", "-", "--to", "sbml", model="=> A::c @ 1.5e-20")
    assert '<cn type="e-notation">1.5<sep/>-20</cn>' in text
    document = checked(text)
    law = document.getModel().getReaction(0).getKineticLaw()
    assert libsbml.formulaToL3String(law.getMath()) == "1.5e-20"

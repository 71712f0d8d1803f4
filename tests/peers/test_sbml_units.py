"""libSBML can check every unit of the export and finds them to agree, and libRoadRunner gives our curves from it."""

import libsbml
import pytest
import roadrunner
from models import ROOT, bcsl, bcsl_json

BODY = """#! rules
A::c + B::c <=> A.B::c @ mass(0.3) | mass(1 [1/min])
A::c => A::d @ mass(1)
2 A::d => @ mass(k)
B::c => @ v*[B::c]/(half + [B::c])
=> B::c @ v*hill([A::d], half, n) + w*[A::d]**n
=> K(S{u})::c @ 0.1*sqrt([A::c])*exp(-time/2 [h])
K(S{u})::c => K(S{p})::c @ if(time > 30 [s] & mod(time, 1) < 0.5, 1*[K(S{u})::c], 0)
K::c => @ 0.2
=> B::d @ root*sqrt([A::c]) + k*half*sqrt(half*[B::c])
B::c <=> B::d @ flux(ln(2)/tau*([B::c] - [B::d]))
#! inits
dose A::c
5 B::c
3 K(S{u})::c
#! definitions
dose = 2*half
half = 4
k = 0.1
root = 0.2
v = 2
w = 0.01
n = 2.5
tau = 90 [s]
later = 2*v
#! observables
bound: total(A.B)
share: A.B::c/total(A)
decades: log10(A::c + 1)
#! events
at 0.25 every 45 [s] do [A::c] += dose/2, v = later
when [B::d] > half/4 do [B::d] = 0
"""
MODELS = {
    **{
        amount: f"#! units\ntime = min\namount = {amount}\n{BODY}"
        for amount in ["nM", "molecules", "mg", "µg/mL", "molecules/µm**2", "1/mL", "nmol/mg"]
    },
    **{name: (ROOT / f"examples/{name}.bcsl").read_text() for name in ["stimulus", "fit/uptake"]},
}


def complaints(text):
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    return [document.getError(index).getMessage() for index in range(document.getNumErrors())]


@pytest.mark.parametrize("name", MODELS)
def test_units_agree_and_change_no_curve(name):
    text = bcsl("export", "-", "--to", "sbml", model=MODELS[name])
    assert complaints(text) == []
    document = libsbml.readSBMLFromString(text)
    ids = [species.getId() for species in document.getModel().getListOfSpecies()]
    ours = bcsl_json("simulate", "-", "--until", 2, "--steps", 3, "--species", model=MODELS[name])["series"]
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-10
    runner.integrator.absolute_tolerance = 1e-13
    theirs = runner.simulate(0, 2, 4, ids)
    for column, series in zip(theirs.T, ours, strict=True):
        assert list(column) == pytest.approx(series["values"], rel=1e-4, abs=1e-5), series["name"]


def test_a_nanomolar_init_is_one():
    text = bcsl("export", "-", "--to", "sbml", model="#! units\ntime = h\namount = nM\n#! inits\n0.68 [µM] A::c")
    document = libsbml.readSBMLFromString(text)
    species = document.getModel().getSpecies(0)
    unit = libsbml.UnitDefinition.printUnits(species.getDerivedUnitDefinition(), True)
    assert (species.getInitialConcentration(), unit) == (680, "(1e-09 mole)^1, (1 litre)^-1")


def test_a_mismatch_is_not_covered_up():
    model = MODELS["nM"].replace("mass(1)", "mass(tau)")
    assert any("units" in complaint for complaint in complaints(bcsl("export", "-", "--to", "sbml", model=model)))

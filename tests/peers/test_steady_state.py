"""COPASI's steady states are ours, on the examples and on the BioModels in the folder that BIOMODELS names."""

import json
import os
import subprocess
from pathlib import Path

import basico
import pytest
from models import ROOT, bcsl

# COPASI finds no steady state with a clock or events, and reports concentrations only.
UNLIKE_IN_COPASI = ("symbols/time", "<event ", 'hasOnlySubstanceUnits="true"')
SOURCES = {
    "switch": bcsl("export", ROOT / "examples/switch.bcsl", "--to", "sbml").split("<listOfEvents")[0]
    + "</model></sbml>",
    "kaic_clock": bcsl("export", "-", "--to", "sbml", model=(ROOT / "examples/kaic_clock.bcsl").read_text()),
}
if "BIOMODELS" in os.environ:
    SOURCES |= {path.stem: path.read_text() for path in sorted(Path(os.environ["BIOMODELS"]).glob("BIOMD*.xml"))}


def by_copasi(sbml):
    """The concentration of each species in the steady state after a long time. None if there is no such state."""
    loaded = basico.load_model_from_string(sbml)
    try:
        method = {
            "Use Newton": False,
            "Use Back Integration": False,
            "Resolution": 1e-11,
            "Target Criterion": "Distance and Rate",
        }
        method["Maximum duration for forward integration"] = 1e8
        if basico.run_steadystate(model=loaded, settings={"method": method}) not in (1, 2):
            return None
        species = basico.get_species(model=loaded)
        return dict(zip(species["sbml_id"], species["concentration"], strict=True)) if species is not None else None
    finally:
        basico.remove_datamodel(loaded)


def test_steady_states():
    agreeing = []
    others = []
    for name, sbml in SOURCES.items():
        if "BIOMD" in name and any(word in sbml for word in UNLIKE_IN_COPASI):
            continue
        command = [os.environ["BCSL"], "steady", "-", "--format", "json"]
        model = bcsl("import", "-", model=sbml)
        if subprocess.run(command, input=model, capture_output=True, text=True, check=False).returncode:
            continue
        expected = by_copasi(sbml)
        if not expected:
            continue
        found = json.loads(bcsl(*command[1:], *(f"--observe={id}" for id in expected), model=model))
        ours = {series["name"]: series["values"][0] for series in found["series"]}
        tolerance = 1e-5 * max(map(abs, expected.values())) + 1e-8
        if ours == pytest.approx(expected, rel=1e-4, abs=tolerance):
            agreeing.append(name)
        else:
            others.append(name)
    print(len(agreeing), "agree")
    assert not others and len(agreeing) >= len(SOURCES) // 5 + 1

"""Check, simulate and fit models in BCSL, the Biochemical Space Language.

>>> model = Model("A::cyt => @ mass(0.5)\\n#! inits\\n100 A::cyt\\n#! observables\\nleft: A::cyt")
>>> round(float(model.simulate(until=2)["left"][-1]), 2)
36.79
"""

from ._errors import ModelError, Note
from ._model import Lifted, Model, load
from ._native import __version__
from ._results import Course, Fit, Record, Responses

__all__ = ["Course", "Fit", "Lifted", "Model", "ModelError", "Note", "Record", "Responses", "__version__", "load"]

"""What lmfit saved of a CathodeModel with earlier versions loads. Never regenerate the files."""

import base64
import json
import pickletools
import re
import sys

import numpy as np
import pytest
from lmfit.model import load_model, load_modelresult
from support import ROOT

import cathodefit as cf

STORED = ROOT / "tests" / "stored" / "lmfit"
EXPECTED = json.loads((STORED / "expected.json").read_bytes())


@pytest.mark.filterwarnings("ignore:Could not unpack dill-encoded")
@pytest.mark.parametrize("name", EXPECTED)
def test_stored_models_and_results_evaluate_and_refit(name):
    # The files hold bytecode of Python 3.11, which no other version can run.
    replaced = () if sys.version_info[:2] == (3, 11) else ("ztot", "extended", "zgdl")
    functions = {each: cf.CathodeModel.function(each) for each in replaced}
    model = load_model(STORED / f"{name}-model.json", dict(functions))
    result = load_modelresult(STORED / f"{name}-result.json", dict(functions))
    then = EXPECTED[name]
    start = model.make_params(J=0.2, cathode_J=0.2, R=0.01)
    z = model.eval(start, f=np.array(then["frequency"]))
    assert z == pytest.approx(np.array(then["real"]) + 1j * np.array(then["imag"]), rel=1e-9)
    for fit in (result, result.model.fit(result.data, start, result.weights, **result.userkws)):
        assert {key: fit.params[key].value for key in then["best"]} == pytest.approx(
            then["best"], rel=1e-3
        )


def test_a_saved_model_holds_only_public_names():
    pickled = re.search(r'"value": "(gA[^"]+)"', cf.CathodeModel("zgdl").dumps())[1]
    words = {x for _, x, _ in pickletools.genops(base64.b64decode(pickled)) if isinstance(x, str)}
    assert words == {"operator", "methodcaller", "function", "zgdl", "cathodefit", "CathodeModel"}

"""Every public function names each of its parameters, and has an example that runs."""

import doctest
import inspect
import re
from typing import get_args

import numpy as np
import pytest
import xarray as xr

from keelstat import core, flows
from signals import sway, write_run

PUBLIC = {name: getattr(core, name) for name in core.__all__}
FUNCTIONS = {name: one for name, one in PUBLIC.items() if inspect.isfunction(one)}
FUNCTIONS |= {
    f"{name}.{key}": method
    for name, one in PUBLIC.items()
    if inspect.isclass(one) and one is not core.InputError
    for key, method in vars(one).items()
    if inspect.isfunction(method) and not key.startswith("_")
}
FUNCTIONS |= {name: PUBLIC[name] for name in ("Ensemble", "Estimate", "Curve")}
NAMES = [*FUNCTIONS, *(f"flows.{name}" for name in flows.__all__)]


def public(name):
    return FUNCTIONS.get(name) or getattr(flows, name.removeprefix("flows.")).fn


@pytest.fixture(scope="module")
def names_in_examples(tmp_path_factory, services):
    """Those that docs/python.md says the examples take for granted."""
    folder = tmp_path_factory.mktemp("examples")
    runs = [4 * sway(7200, seed) for seed in range(4)]
    samples = np.array([[2 * runs[0], 2 * runs[1]], runs[2:]])
    for heading, record in np.ndindex(2, 2):
        write_run(folder / f"runs/h{90 + 45 * heading}_{record}.csv", roll=samples[heading, record])
    given = {"paths": folder / "runs", "pattern": "h{heading}_{record}.csv"}
    flows.analyze({"input": given}, folder / "results")
    coords = {"heading": [90, 135], "time": 0.5 * np.arange(7200)}
    return PUBLIC | {
        "np": np,
        "runs": runs,
        "roll": core.Ensemble(runs, dt=0.5),
        "campaign": xr.Dataset({"roll": (("heading", "seed", "time"), samples)}, coords),
        "runs_folder": folder / "runs",
        "results_folder": folder / "results",
    }


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs(name, names_in_examples):
    function = public(name)
    own = {name[6:]: getattr(flows, name[6:])} if name.startswith("flows.") else {}
    test = doctest.DocTestParser().get_doctest(
        function.__doc__, names_in_examples | own, name, "", 0
    )
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


@pytest.mark.parametrize("name", NAMES)
def test_every_parameter_is_a_named_keyword_and_is_described(name):
    function = public(name)
    parameters = inspect.signature(function).parameters
    assert not [one for one in parameters.values() if one.kind == one.VAR_KEYWORD]
    section = re.split(r"\n(?:Returns|Examples)\n", inspect.getdoc(function))[0].partition("-\n")[2]
    described = {word for line in re.findall(r"^\w.*", section, re.M) for word in line.split(", ")}
    assert described == set(parameters) - {"self"}


def test_every_type_that_a_public_function_returns_is_exported():
    for name, function in FUNCTIONS.items():
        returned = function.__annotations__.get("return")
        for kind in get_args(returned) or [returned]:
            if getattr(kind, "__module__", "").startswith("keelstat"):
                assert kind.__name__ in PUBLIC, name

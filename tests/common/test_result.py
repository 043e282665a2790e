import dataclasses
import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pygloop as gl
from pygloop.common.display import with_error
from pygloop.common.series import Iteration

RESULT = gl.Result(
    value=0.114401685 - 0.04091539j,
    error=1.234e-6 + 9.96e-5j,
    converged=True,
    evaluations=4000,
    seconds=1.5,
    method="multichannel",
    backend="native",
    eps=1e-9,
    seed=2**48 - 1,
    iterations=(Iteration(0.1 - 0.04j, 0.01 + 0.02j, 4000),),
    integral="<mine>",
    parameters={"tau": 10.0, "mu": [1.0, 2.5]},
    exact=0.1144 - 0.0409j,
    chi2=0.5,
)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.114401685, 1.234e-6, "0.1144017 ± 0.0000012"),
        (-0.04091539, 9.96e-5, "-0.04092 ± 0.00010"),
        (1.23456e-12, 7.8e-16, "1.23456e-12 ± 0.00078e-12"),
        (12345.6, 230.0, "1.235e+04 ± 0.023e+04"),
        (-1e-9, 0.02, "0.000 ± 0.020"),
        (0.0, 0.0, "0 ± 0"),
        (1.5, math.inf, "1.5 ± inf"),
    ],
)
def test_matching_digits(value, error, text):
    assert with_error(value, error) == text


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(-1e300, 1e300), st.floats(1e-300, 1e300))
def test_the_text_stands_for_the_numbers(value, error):
    shown_value, shown_error = map(float, with_error(value, error).split(" ± "))
    assert abs(shown_value - value) <= 0.06 * error + 1e-15 * abs(value)
    assert abs(shown_error - error) <= 0.06 * error + 1e-15 * abs(value)
    assert shown_error > 0


def test_text_and_notebook_displays():
    for shown in (str(RESULT), RESULT._repr_html_()):
        for fact in (
            "tau = 10, mu = (1, 2.5)",
            "0.1144017 ± 0.0000012",
            "0.1144000",
            "+1.37",
            str(2**48 - 1),
        ):
            assert fact in shown
    assert "<mine>" not in RESULT._repr_html_()
    assert "NOT CONVERGED" in str(dataclasses.replace(RESULT, converged=False))
    assert repr(RESULT) == "<Result (0.1144017 ± 0.0000012) - (0.04092 ± 0.00010)i, by multichannel>"


def test_json_and_pickle_give_the_result_back():
    assert gl.Result.from_dict(json.loads(json.dumps(RESULT.to_dict()))) == RESULT
    assert pickle.loads(pickle.dumps(RESULT)) == RESULT


def test_json_is_strict_for_any_parameter_and_an_unknown_error():
    parameters = {
        "a": math.inf,
        "b": np.arange(2),
        "c": 1j,
        "d": np.cos,
        "e": gl.Range(0),
        "f": Fraction(1, 4),
    }
    result = dataclasses.replace(RESULT, error=complex(math.inf, math.inf), parameters=parameters)
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert data["error"] == [None, None]
    expected = ["inf", [0, 1], [0, 1], "cos", {"type": "Range", "lower": 0, "upper": "inf"}, 0.25]
    assert list(data["parameters"].values()) == expected
    assert gl.Result.from_dict(data).error == result.error


def test_json_with_any_entry_spoilt_is_read_or_refused():
    data, refused = RESULT.to_dict(), 0
    for key in data:
        for junk in (None, "x", -1, 10**400, math.nan, [], [1], ["a", {}], [[1, 2]], {}, True):
            try:
                assert str(gl.Result.from_dict({**data, key: junk}))
            except gl.InputError:
                refused += 1
    assert refused > 100

import dataclasses
import decimal
import json
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pygloop as gl
from pygloop.common import display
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


THIRD = gl.Estimate.from_exact(Fraction(1, 3), Fraction(-2, 3), 0, digits=400)
PRECISE = dataclasses.replace(
    RESULT, value=THIRD.value, error=THIRD.error, series={-1: THIRD * 7, 0: THIRD}, exact=None
)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.114401685, 1.234e-6, "0.1144017 ± 0.0000013"),
        (-0.04091539, 9.93e-5, "-0.04092 ± 0.00011"),
        (1.23456e-12, 7.75e-16, "1.23456e-12 ± 0.00078e-12"),
        (12345.6, 230.0, "1.235e+04 ± 0.024e+04"),
        (-1e-9, 0.0195, "0.000 ± 0.020"),
        (0.0, 0.0, "0 ± 0"),
        (1.0, 0.0, "1.00000000000000000 ± 0.00000000000000023"),
        (1.5, math.inf, "1.5 ± inf"),
        (math.nan, math.inf, "nan ± inf"),
    ],
)
def test_a_value_is_shown_to_the_digits_of_its_error(value, error, text):
    with decimal.localcontext(prec=3, traps=[decimal.FloatOperation, decimal.Inexact]):
        assert display.both_parts(gl.Estimate(value, error))[0] == text


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.floats(-1e300, 1e300), st.floats(1e-300, 1e300), st.sampled_from([display.aligned, display.compact])
)
def test_the_error_that_is_shown_counts_the_rounding_of_the_text(value, error, show):
    text = show(*gl.Estimate(value, error).decimal_parts()[0])
    shown_value, shown_error = map(Fraction, text.split(" ± "))
    assert abs(shown_value - Fraction(value)) + Fraction(error) <= shown_error
    assert shown_error <= 1.25 * max(error, math.ulp(value))


def test_all_digits_are_printed():
    for shown in (str(PRECISE), repr(PRECISE), PRECISE._repr_html_()):
        assert "0." + "3" * 400 in shown
        assert "4." + "6" * 400 in shown
        assert "± 6.8e-402" in shown


def test_all_digits_go_through_json():
    data = json.loads(json.dumps(PRECISE.to_dict()))
    assert data["format_version"] == 2
    assert data["precise"] == data["series"]["0"]["precise"] == data["components"][0]["precise"]
    pole = data["series"]["-1"]
    assert (
        abs(Fraction(pole["precise"][0]) - Fraction(7, 3))
        < Fraction(pole["precise_error"])
        < Fraction("1e-400")
    )
    again = gl.Result.from_dict(data)
    assert again == PRECISE == pickle.loads(pickle.dumps(PRECISE))
    with mpmath.workdps(420):
        assert abs(again.precise - mpmath.mpc(1, -2) / 3) < again.precise_error < mpmath.mpf("1e-400")


def test_digits_do_not_outlive_an_edit_of_their_value():
    assert dataclasses.replace(PRECISE, value=2j).precise == 2j
    data = PRECISE.to_dict()
    data["series"]["-1"]["value"] = [2.0, 0.0]
    assert gl.Result.from_dict(data).series[-1].precise == 2


def test_the_texts_of_doubles_count_their_rounding():
    data = dataclasses.replace(RESULT, value=0.1 + 0j, error=0j).to_dict()
    assert data["precise"] == ["0.1", "0.0"]
    assert abs(Fraction("0.1") - Fraction(0.1)) <= Fraction(data["precise_error"]) < 1e-16
    assert gl.Result.from_dict(data).error == 0  # as written
    assert dataclasses.replace(RESULT, value=0j, error=0j).to_dict()["precise_error"] == "0.0"


@pytest.mark.parametrize("method", ["quadrature", "qmc", "multichannel"])
def test_no_error_is_below_the_rounding_of_its_value(method):
    constant = gl.Integrand.from_function(lambda x: [0.1 + 0 * x, 0 * x], [gl.Range(0, 1)], components=2)
    first, second = gl.integrate(constant, method, rtol=1e-2, atol=1e-9, seed=1).components
    assert first.error.real >= math.ulp(first.value.real)
    assert second.value == 0


def test_a_result_has_absent_poles_and_no_later_orders():
    assert PRECISE.series[-9].value == 0
    with pytest.raises(KeyError, match="eps_order"):
        PRECISE.series[1]
    stopped = dataclasses.replace(
        RESULT, value=complex(math.nan, math.nan), error=complex(math.inf, math.inf)
    )
    assert stopped.series[-2].worst_error == math.inf


def test_text_and_notebook_displays():
    for shown in (str(RESULT), RESULT._repr_html_()):
        for fact in (
            "tau = 10, mu = (1, 2.5)",
            "0.1144017 ± 0.0000013",
            "0.1144000",
            "+1.37",
            str(2**48 - 1),
        ):
            assert fact in shown
    assert "<mine>" not in RESULT._repr_html_()
    assert "NOT CONVERGED" in str(dataclasses.replace(RESULT, converged=False))
    assert repr(RESULT) == "<Result (0.1144017 ± 0.0000013) - (0.04092 ± 0.00011)i, by multichannel>"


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
    data, refused = PRECISE.to_dict(), 0
    for key in data:
        for junk in (None, "x", -1, 10**400, math.nan, [], [1], ["a", {}], [[1, 2]], {}, True):
            try:
                assert str(gl.Result.from_dict({**data, key: junk}))
            except gl.InputError:
                refused += 1
    assert refused > 100
    for junk in ("x", "nan", "1e99999999999999999999", 1.0, None):
        with pytest.raises(gl.InputError, match="not a pygloop result"):
            gl.Result.from_dict(data | {"series": {"0": data | {"precise": [junk, "1"]}}})


def test_only_format_1_may_lack_a_key():
    data = RESULT.to_dict()
    del data["notes"]
    assert gl.Result.from_dict(data | {"format_version": 1}) == RESULT
    with pytest.raises(gl.InputError, match="no 'notes'"):
        gl.Result.from_dict(data)

import json
import math

import numpy as np
import pytest

import pygloop as gl
from pygloop.cli import main
from pygloop.oneloop import dispatch


@pytest.fixture
def stand_ins(use_stand_in):
    """Both answer b0(p, m1, m2) with p + 100 m1 + 200 m2."""
    use_stand_in("ONELOOP")
    use_stand_in("QCDLOOP_2")


@pytest.mark.usefixtures("stand_ins")
def test_one_call():
    comparison = gl.compare(gl.b0, 0, 1, 1, mu2=math.e)
    assert comparison.values == pytest.approx({"native": 1, "oneloop": 300, "qcdloop": 300})
    assert comparison.differences == pytest.approx({"native": 0, "oneloop": 299, "qcdloop": 299})
    assert comparison.worst.relative_difference == pytest.approx(299 / 300)


@pytest.mark.usefixtures("stand_ins")
def test_the_verdict():
    same, other = (gl.compare(gl.b0, 0, 16, 16, mu2=mu2, backends="native,oneloop") for mu2 in (10, 25))
    assert (same.agree, other.agree) == (True, False)
    assert repr(other).endswith("The backends DISAGREE.>")
    assert other._repr_html_().startswith("<pre>b0(")


@pytest.mark.usefixtures("stand_ins")
def test_arrays_show_their_worst_element():
    # Native gives ln(μ²), so the relative difference is largest for the smallest μ².
    comparison = gl.compare("b0", 0, 1, 1, mu2=[9, 2, 5], backends="native,qcdloop")
    assert comparison.worst.call == "b0(0.0, 1.0, 1.0, mu2=2.0)"
    assert comparison.worst.call in str(comparison)
    assert np.shape(comparison.to_dict()["backends"]["qcdloop"]["value"]) == (3, 2)


@pytest.mark.usefixtures("stand_ins")
def test_only_differences_beyond_the_tolerance_are_counted():
    comparison = gl.compare(gl.b0, 0, 16, 16, mu2=[10, 15, 25, 18], backends="oneloop,native")
    assert (comparison.compared, comparison.disputed) == (4, {"oneloop": 1})
    assert comparison.worst.mu2 == 25
    assert comparison.to_dict()["disputed"] == {"oneloop": 1}


@pytest.mark.usefixtures("stand_ins")
@pytest.mark.parametrize("poles", [False, True])
def test_poles_and_complex_masses_are_compared(poles):
    # This triangle has the pole ln((m − p₃²)/(m − p₂²))/(p₂² − p₃²).
    comparison = gl.compare(gl.c0, 0, 1, 3, 0, 0, 2 - 1j, mu2=9, poles=poles)
    pole = np.log((-1 - 1j) / (1 - 1j)) / (1 - 3)
    assert comparison.series["native"][1:] == pytest.approx((pole, 0))
    assert comparison.worst.poles["oneloop"] == (9, 3)
    assert comparison.to_dict()["backends"]["qcdloop"]["single_pole"] == [9, 0]
    assert "1/ε²" in str(comparison)
    if poles:
        assert comparison.differences["oneloop"].single_pole == pytest.approx(9 - pole)


@pytest.mark.usefixtures("stand_ins")
def test_a_pentagon_is_compared_with_its_five_boxes():
    arguments = (0, 0, 0, 0, 0, -1, -2, -3, -4, -5, 1, 2, 3, 4, 5)
    comparison = gl.compare(gl.e0, *arguments)
    assert comparison.values["native"] == gl.e0(*arguments) != comparison.values["oneloop"]
    assert (comparison.compared, comparison.disputed["oneloop"], comparison.worst.function) == (5, 5, "d0")


@pytest.mark.usefixtures("stand_ins")
def test_a_failing_backend_does_not_lose_the_others():
    comparison = gl.compare(gl.b0, 0, 13, 13)
    assert comparison.values == pytest.approx({"native": -math.log(13)})
    assert set(comparison.failures) == {"oneloop", "qcdloop"}
    with pytest.raises(gl.BackendError, match="NaN"):
        gl.compare(gl.b0, 0, 13, 13, backends=["oneloop"])


@pytest.mark.usefixtures("stand_ins")
@pytest.mark.parametrize("options", [{}, {"points": 200, "threads": 2, "seed": 1}])
def test_an_integral(options):
    seen = []

    def numerator(x):
        if dispatch._observer.get():
            seen.append(x.min())
        return gl.b0(0, 1, 1, mu2=x)

    integrand = gl.Integrand.from_function(numerator, [gl.Range(2, 3)])
    integrand.needs_survey = False
    comparison = gl.compare(integrand, **options)
    exact = 3 * math.log(3) - 2 * math.log(2) - 1
    assert list(comparison.values.values()) == pytest.approx([exact] * 3, rel=0.05)
    assert comparison.disputed == {"oneloop": comparison.compared, "qcdloop": comparison.compared}
    assert f"{comparison.compared:,} on oneloop" in str(comparison)
    assert "B0 came from the native backend" in str(comparison)
    assert len({result.seed for result in comparison.results.values()}) == 1
    assert comparison.worst.mu2 == min(seen)
    assert comparison.worst.values["native"] == pytest.approx(math.log(min(seen)))


@pytest.mark.usefixtures("no_libraries")
def test_native_alone_says_how_to_get_the_others(capsys):
    assert main(["compare", "test1"]) == 0
    printed = capsys.readouterr().out
    assert "conda install -c conda-forge oneloop" in printed
    assert "NOTHING WAS COMPARED" in printed
    assert main(["compare", "test1", "--backends", "native,qcdloop"]) == 2
    assert "conda install -c conda-forge qcdloop" in capsys.readouterr().err


@pytest.mark.usefixtures("stand_ins")
@pytest.mark.parametrize(
    "words", ["b0 -1e-3 1 2-1j --json", "--json b0 -1e-3,1,2-1j", "b0 -1e-3 --json 1 2-1j"]
)
def test_one_call_at_the_command_line(capsys, words):
    assert main(["compare", *words.split()]) == 3  # the stand-ins are wrong
    printed = json.loads(capsys.readouterr().out)
    assert printed["backends"]["oneloop"]["value"] == pytest.approx([500 - 1e-3, -200])
    assert "native" in printed["backends"]


@pytest.mark.parametrize(
    ("subject", "arguments", "options", "message"),
    [
        (gl.c0, (1, 2), {}, "takes 6 arguments"),
        (gl.a0, (-1,), {}, "negative"),
        ("f0", (), {}, "cannot be compared"),
        (gl.pave, ("B1", 1, 2, 3), {}, "'pave' cannot be compared"),
        (gl.a0, (1,), {"backends": []}, "empty"),
        (gl.integrals.Test1(), (), {"backend": "native"}, "backends="),
    ],
)
def test_refusals(subject, arguments, options, message):
    with pytest.raises(gl.InputError, match=message):
        gl.compare(subject, *arguments, **options)


@pytest.mark.usefixtures("stand_ins")
def test_points_that_only_the_survey_visits_are_not_compared():
    def numerator(x):
        return gl.b0(0, 1, 1, mu2=1 + x) * np.exp(-x)

    comparison = gl.compare(gl.Integrand.from_function(numerator, [gl.Range(0, math.inf)]))
    assert 0 < comparison.compared < 10_000 < comparison.results["native"].evaluations

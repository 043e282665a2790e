"""The code in the README, the manual and the examples runs, and their links lead somewhere."""

import ast
import dataclasses
import inspect
import re
from operator import attrgetter

import pytest
from manual import ROOT, code_of, run_code, scripts

import pygloop as gl

PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "CONTRIBUTING.md",
    *sorted((ROOT / "docs").glob("*.md")),
]
REFERENCE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
CALLS = re.findall(r"`([\w.]+)\(([^`]*)\)`", REFERENCE)


@pytest.mark.parametrize("path", scripts(ROOT), ids=lambda path: path.name)
def test_code_runs(path, tmp_path):
    run_code(ROOT, path, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)}" not in readme] == []


def test_reference_has_every_public_name():
    options = list(inspect.signature(gl.integrate).parameters)[1:]
    names = [*gl.__all__, *options, *(field.name for field in dataclasses.fields(gl.Result))]
    assert [name for name in names if not re.search(rf"`(gl\.)?{name}\b", REFERENCE)] == []


@pytest.mark.parametrize(("name", "listed"), [call for call in CALLS if call[0].split(".")[0] in gl.__all__])
def test_reference_has_the_real_arguments_and_defaults(name, listed):
    parameters = inspect.signature(attrgetter(name)(gl)).parameters
    arguments = [word.partition("=") for word in listed.split(", ") if re.fullmatch(r"\w+(=.*)?", word)]
    assert [key for key in parameters if key in {key for key, _, _ in arguments}] == [
        key for key, _, _ in arguments
    ]
    for key, _, default in arguments:
        if default not in ("", "…"):
            assert parameters[key].default == ast.literal_eval(default.replace("inf", "1e999"))


def test_readme_shows_the_series_that_its_code_gives():
    exec(code_of(PAGES[0]), names := {})
    series = gl.integrate(names["vertex"], rtol=1e-8).series
    rows = re.findall(r"^ε\S+ +(\S+) ± (\S+) +(\S+) ±", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    assert len(rows) == len(series) == 3
    for order, (real, error, imaginary) in zip(sorted(series), rows, strict=True):
        assert abs(series[order].value - complex(float(real), float(imaginary))) < 2 * float(error)

"""Every name, argument, flag and JSON key of the first release is still there. Never write the pin again."""

import json

import pytest
from interface import DATA, arguments, flags, json_keys, members, public_object

import pygloop as gl

RELEASED = json.loads((DATA / "interface.json").read_text(encoding="utf-8"))
# A default of None leaves the choice of the route to the planner.
NEW_DEFAULTS = {("Diagram", "cut"): "None"}


def assert_still_callable(owner, released, current):
    """A call that was valid must stay valid, and mean the same."""
    for place, (name, kind, default) in enumerate(released):
        (found,) = [argument for argument in current if argument[0] == name]
        if kind.startswith("POSITIONAL"):
            assert current.index(found) == place
        assert found[1] in (kind, "POSITIONAL_OR_KEYWORD")
        if default is not None:
            assert found[2] in (default, NEW_DEFAULTS.get((owner, name), default))
    known = {name for name, _, _ in released}
    required = [name for name, kind, default in current if default is None and not kind.startswith("VAR")]
    assert set(required) <= known


@pytest.mark.parametrize("path", RELEASED["names"])
def test_a_name_keeps_its_arguments_and_members(path):
    module, _, name = path.rpartition(".")
    assert name in (gl.integrals if module else gl).__all__
    released, current = RELEASED["names"][path], public_object(path)
    if released["arguments"] is not None:
        assert_still_callable(path, released["arguments"], arguments(current))
    for member, signature in released["members"].items():
        assert member in members(current)
        if signature is not None:
            assert_still_callable(f"{path}.{member}", signature, members(current)[member])


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command):
    assert set(RELEASED["flags"][command]) <= set(flags(command))


@pytest.mark.parametrize("command", RELEASED["json"])
def test_a_command_keeps_its_json_keys(command):
    assert set(RELEASED["json"][command]) <= set(json_keys(command))

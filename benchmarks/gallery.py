"""The entries of docs/gallery.md, and their pictures: each example beside an independent value."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import _integrals
from _common import table
from _comparison import Answer, compute, duration

import pygloop as gl
from pygloop.common import display

ROOT = Path(__file__).parents[1]
RTOL = 1e-6
# In the order of the page, with any tolerance of their own.
EXAMPLES = {
    "families/gg_to_h": RTOL,
    "gg_to_hh": RTOL,
    "families/box_with_bubble": RTOL,
    "families/elliptic": RTOL,
    "kite": RTOL,
    "planar_vertex": RTOL,
    "nonplanar_vertex": RTOL,
    "planar_double_box": RTOL,
    "nonplanar_double_box": RTOL,
    "pentabox": RTOL,
    "ladder_self_energy": RTOL,
    "ladder_vertex": 1e-3,
    "triangle": RTOL,
    "box": RTOL,
    "pentagon": RTOL,
}
TSIL_KITE = Answer({0: -0.71833535353 - 0.39016219997j}, {0: 5e-12 + 5e-12j}, 0.0)  # rounded


def independent(diagram: gl.Diagram | gl.LoopIntegral) -> tuple[Answer, str]:
    """A value from another program if there is one, and else from another route. With it comes its source."""
    if diagram.name == "kite":
        return TSIL_KITE, "TSIL's test data"
    for row in (*_integrals.DIAGRAMS, *_integrals.TWO_LOOP):
        if row["name"] == diagram.name:
            return _integrals.expected(row), row["source"]
    return compute(partial(diagram.with_cut, 0), RTOL, repeats=1)[0], "gluing along two lines"


def entry(name: str, rtol: float) -> Iterator[str]:
    path, picture = ROOT / "examples" / f"{name}.toml", f"gallery/{Path(name).name}.png"
    diagram = gl.read_diagram(path)
    diagram.draw(ROOT / "docs" / picture)
    ours, result = compute(partial(gl.read_diagram, path), rtol)
    theirs, source = independent(diagram)
    rows = [
        [
            display.power_of_eps(n),
            *(display.complex_with_error(a.values[n], a.errors[n]) for a in (ours, theirs)),
        ]
        for n in sorted(theirs.values)
    ]
    state = "" if result.converged else ", not converged"
    yield "## " + re.sub("^[a-z](?!g )", lambda letter: letter[0].upper(), diagram.name)
    yield f'<img src="{picture}" alt="{diagram.name}" width="360">'
    yield table(["Order", "pygloop", "Independent"], rows)
    yield (
        f"[`{name}.toml`](../examples/{name}.toml) takes {duration(ours.seconds)} at rtol = {rtol:.0e}"
        f"{state}. Independent: {source}."
    )


if __name__ == "__main__":
    (ROOT / "docs" / "gallery").mkdir(exist_ok=True)
    print("\n\n".join(part for example in EXAMPLES.items() for part in entry(*example)))

"""What users keep in their modules arrives whole on a worker."""

import importlib
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest

import pygloop as gl

SOURCE = """
import collections, dataclasses, enum, functools, typing
import numpy as np
from scipy.interpolate import CubicSpline, interp1d

class Quark(enum.Enum):
    top = (6, 172.5)
    truth = (6, 172.5)
    def __init__(self, pid, mass):
        self.pid, self.mass = pid, mass
    @property
    def square(self):
        return self.mass**2

class Boson(float, enum.Enum):
    Z = (91.0, 2.5)
    def __new__(cls, mass, width):
        member = float.__new__(cls, mass)
        member._value_, member.width = mass, width
        return member

class Order(enum.IntFlag):
    LO = 1
    NLO = 2
    BOTH = 3

@dataclasses.dataclass(frozen=True, slots=True)
class Slotted:
    mass: float = 3.0
    widths: list = dataclasses.field(default_factory=list)

class Typed(typing.NamedTuple):
    mass: float = 5.0

class Lazy:
    @functools.cached_property
    def mass(self):
        return 6.0

@functools.lru_cache
def cached(n):
    return 7.0 * n

@functools.singledispatch
def generic(x):
    return 0.0

@generic.register
def _(x: int):
    return 8.0

Pair = collections.namedtuple("Pair", "mass width")
slotted, pair, typed, lazy = Slotted(), Pair(4.0, 0.1), Typed(), Lazy()
spline, linear = CubicSpline([0, 1, 2], [0, 9, 18]), interp1d([0, 2], [0, 20])
"""
USES = {
    "Quark.top.mass + Quark.truth.pid": 178.5,
    "Quark((6, 172.5)).square": 172.5**2,
    "Boson.Z + Boson.Z.width": 93.5,
    "int(Order.BOTH) + int(Order.LO | Order.NLO)": 6,
    "slotted.mass + Slotted(1.0).mass": 4,
    "dataclasses.asdict(dataclasses.replace(slotted, mass=2.0))['mass']": 2,
    "dataclasses.fields(Slotted)[1].default is dataclasses.MISSING": 1,
    "pair._replace(width=1).mass + typed.mass + Typed().mass": 14,
    "lazy.mass": 6,
    "cached(1) + generic(1)": 15,
    "spline(1) + linear(1)": 19,
}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    functions = "".join(f"def use{n}():\n    return {use}\n" for n, use in enumerate(USES))
    (folder / "particle_tables.py").write_text(SOURCE + functions)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield importlib.import_module("particle_tables")
    del sys.modules["particle_tables"]


@pytest.fixture(scope="module")
def pool(tables):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize(("number", "value"), list(enumerate(USES.values())), ids=list(USES))
def test_a_worker_can_use_it(number, value, tables, pool):
    use = getattr(tables, f"use{number}")
    for numerator in (lambda s: use() + 0 * s, lambda s: getattr(tables, f"use{number}")() + 0 * s):
        integrand = gl.Integrand.from_function(numerator, [gl.Range(0, 1)])
        assert gl.integrate(integrand, executor=pool).value == pytest.approx(value)

"""Random diagrams at the masses of the real world, for honesty.py.

Squared masses and invariants are spread over twelve decades. Legs are light-like, on shell or off shell, s is
often exactly on a threshold, and the scattering angle is often tiny or 0. Some lines have a width. There
are two families: the named diagrams that can be cut through two lines, and all two-loop graphs of the census,
divergent ones too, of which some have squared lines.
"""

import math
import random
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import mpmath
import numpy as np
from _census import TOPOLOGIES as CENSUS
from _census import is_finite

import pygloop as gl
from pygloop.common.exact import TYPED_ROUNDING

DECADES = (-7, 5)  # from below the electron's m² to above the top quark's, in GeV²
HEAVY = 1e12  # a line that is to shrink to a point, over all other scales
ZETA3, ZETA5 = 1.2020569031595942, 1.0369277551433699


@dataclass(frozen=True)
class Topology:
    share: float  # how often it is drawn: the quick ones are the most
    ends: str  # of the lines, two digits each
    legs: str  # their vertices
    cuts: tuple[tuple[int, ...], ...]  # the sets of lines whose thresholds lie in s
    shrinks_to: str | None = None  # what is left if the last line is infinitely heavy
    ladder: bool = False  # whether its massless value is one of Usyukina and Davydychev's functions
    group: str | None = None  # of the census

    @property
    def loops(self) -> int:
        return len(self.ends.split()) - len(set(self.ends) - {" "}) + 1


_LADDER = ((0, 1), (3, 4), (0, 2, 4), (1, 2, 3))
NAMED = {
    "triangle": Topology(17, "12 13 23", "123", ((0, 1),)),
    "box": Topology(17, "41 23 34 12", "1234", ((0, 1),)),
    "pentagon": Topology(6, "51 23 34 45 12", "12345", ((0, 1),)),
    "hexagon": Topology(1, "61 23 34 45 56 12", "123456", ((0, 1),)),
    "kite": Topology(28, "12 13 23 24 34", "14", _LADDER, ladder=True),
    "planar vertex": Topology(14, "12 13 23 24 35 45", "145", _LADDER, "kite", ladder=True),
    "non-planar vertex": Topology(2, "12 13 24 43 25 53", "145", ((0, 1), (0, 3, 5), (1, 2, 4))),
    "planar double box": Topology(2, "25 16 56 53 64 34 12", "1234", _LADDER, "planar vertex", ladder=True),
    "non-planar double box": Topology(1, "25 16 53 36 54 46 12", "1234", ((0, 1),), "non-planar vertex"),
    "pentabox": Topology(1, "26 17 67 63 75 34 45 12", "12345", _LADDER),
    "three-loop ladder": Topology(9, "12 13 23 24 35 45 46 56", "16", _LADDER, ladder=True),
    "three-loop vertex": Topology(1, "12 13 23 24 35 45 46 57 67", "167", _LADDER, "three-loop ladder", True),
    "triple box": Topology(1, "25 16 56 57 68 78 73 84 34 12", "1234", _LADDER, ladder=True),
}


def _of_census(graph: dict) -> Topology:
    legs = len(graph["legs"])
    diagram = gl.Diagram([(*ends, 1.0) for ends in graph["lines"]], graph["legs"], invariants=_PROBE[legs])
    cuts = tuple(cut.lines for cut in diagram.thresholds() if cut.invariant == 100)
    group = f"{'five' if legs == 5 else 'up to four'} legs, {'finite' if is_finite(graph) else 'divergent'}"
    digit = {vertex: str(n) for n, vertex in enumerate(np.unique(graph["lines"]).tolist(), 1)}
    ends = " ".join(digit[a] + digit[b] for a, b in graph["lines"])
    share = (0.03 if legs == 5 else 1.0) * (1.0 if is_finite(graph) else 0.7)
    return Topology(share, ends, "".join(map(digit.get, graph["legs"])), cuts, group=group)


# Kinematics in which s is the only invariant that is 100.
_PROBE = {2: {"s": 100}, 3: {"s": 100}, 4: {"s": 100, "t": -30}}
_PROBE[5] = {"s12": 100, "s23": -30, "s34": 20, "s45": 25, "s15": -40}
GRAPHS = {f"graph {number}": _of_census(graph) for number, graph in enumerate(CENSUS)}
TOPOLOGIES = NAMED | GRAPHS


@dataclass(frozen=True)
class Case:
    number: int
    topology: str
    masses: tuple[complex, ...]
    momenta: dict[str, float] | list[list[float]]  # the invariants, or beyond five legs the four-vectors
    tags: tuple[str, ...] = ()
    dots: tuple[int, ...] = ()  # each raises the power of that line by 1
    mu2: float = 1.0

    def arguments(self) -> tuple[list, list, dict | None]:
        topology = TOPOLOGIES[self.topology]
        lines = [(int(a), int(b), m) for (a, b), m in zip(topology.ends.split(), self.masses, strict=True)]
        lines = [(*x, 1 + self.dots.count(n)) if n in self.dots else x for n, x in enumerate(lines)]
        legs = list(map(int, topology.legs))
        if isinstance(self.momenta, dict):
            return lines, legs, self.momenta
        return lines, list(zip(legs, self.momenta, strict=True)), None

    def diagram(self) -> gl.Diagram:
        lines, legs, invariants = self.arguments()
        return gl.Diagram(lines, legs, invariants=invariants, mu2=self.mu2)

    def code(self) -> str:
        return "gl.Diagram({!r}, {!r}, invariants={!r}, mu2={!r})".format(*self.arguments(), self.mu2)

    def in_units(self, factor: float) -> tuple["Case", float]:
        """With every squared mass and invariant multiplied by `factor`, and what undoes that in the value."""
        # As texts the products are exact, so this is the very same point.
        momenta = {name: f"{factor}*({value})" for name, value in self.momenta.items()}
        masses = tuple(f"{factor}*({mass})" for mass in self.masses)
        scaled = replace(
            self, number=self.number + 1, masses=masses, momenta=momenta, mu2=f"{factor}*{self.mu2}"
        )
        return scaled, factor ** (len(masses) + len(self.dots) - 2 * TOPOLOGIES[self.topology].loops)

    def shrunk(self) -> "Case":
        """Without the last line. Its two legs become one, which carries s."""
        name, given = TOPOLOGIES[self.topology].shrinks_to, self.momenta
        kept = {"s": given["s"]} | ({"p1sq": given["p3sq"], "p2sq": given["p4sq"]} if "t" in given else {})
        return replace(self, topology=name, masses=self.masses[:-1], momenta=kept)

    def one_loop_arguments(self) -> tuple | None:
        """Those of C0 or D0, for a triangle or a box."""
        given, m = self.momenta, self.masses
        if self.topology in ("triangle", "box"):  # a diagram takes an s within rounding of a mass to be that
            near = (mass for mass in m if abs(mass - given["s"]) <= TYPED_ROUNDING * abs(mass))
            given = given | {"s": next(near, given["s"]).real}
        if self.topology == "triangle":
            return given["s"], given["p1sq"], given["p2sq"], m[1], m[0], m[2]
        if self.topology == "box":
            return *(given[f"p{i}sq"] for i in "1234"), given["s"], given["t"], m[0], m[3], m[1], m[2]
        return None

    def exactly_on_threshold(self) -> tuple | None:
        """Those arguments in 60 digits, if s is within rounding of its threshold and so is put on it."""
        arguments, masses = self.one_loop_arguments(), self.masses[:2]
        if arguments is None or not all(mass and not mass.imag for mass in masses):
            return None
        with mpmath.workdps(60):
            threshold = sum(mpmath.sqrt(mass.real) for mass in masses) ** 2
        if abs(threshold - self.momenta["s"]) > 3 * TYPED_ROUNDING * threshold:
            return None
        place = 0 if self.topology == "triangle" else 4
        return *arguments[:place], threshold, *arguments[place + 1 :]

    def massless_ladder(self) -> complex | None:
        """Its closed form, if it is one."""
        given, loops = self.momenta, TOPOLOGIES[self.topology].loops
        if "massless" not in self.tags:
            return None
        s = given["s"]
        if len(given) == 1:
            return 6 * ZETA3 / s if loops == 2 else 20 * ZETA5 / s**2
        if len(given) == 3:
            return _ladder_function(loops, given["p1sq"] / s, given["p2sq"] / s) / s**loops
        x, y = (given[a] * given[b] / (s * given["t"]) for a, b in (("p1sq", "p3sq"), ("p2sq", "p4sq")))
        return _ladder_function(loops, x, y) / (s**loops * given["t"])


def _ladder_function(loops: int, x: float, y: float) -> float:
    """Φ⁽ᴸ⁾(x, y) of Usyukina and Davydychev, Phys. Lett. B 305 (1993) 136, by the trapezoidal rule."""
    step, shift = 0.1, math.log(y / x)
    logit = step * np.arange(-1500, 500)
    ln = -np.logaddexp(0, -logit)
    xi, rest = np.exp(ln), np.exp(ln - logit)
    terms = (ln * (shift + ln)) ** (loops - 1) * (shift + 2 * ln) * xi * rest / (xi + rest * (x - y * xi))
    return -step * terms.sum() / (math.factorial(loops) * math.factorial(loops - 1))


def cases(count: int, seed: int, family: dict[str, Topology] = NAMED) -> Iterator[Case]:
    """Each depends only on the seed and its number. The named ones are finite, and have a usable cut."""
    for number in range(count):
        draw = random.Random(f"{seed} {number}")
        (name,) = draw.choices(list(family), [topology.share for topology in family.values()])
        while True:
            try:
                case = _draw(number, name, draw)
                with warnings.catch_warnings():
                    warnings.simplefilter("error", gl.PygloopWarning)
                    diagram = case.diagram()
                    if diagram.cuts if name in NAMED else diagram.routes[0].key != "zero":
                        break
            except (gl.InputError, gl.PygloopWarning):  # divergent, unphysical, or rounded four-vectors
                continue
        yield case


def _draw(number: int, name: str, draw: random.Random) -> Case:
    topology, tags = TOPOLOGIES[name], []
    ends = topology.ends.split()
    low = draw.uniform(DECADES[0], DECADES[1] - 2)
    decades = draw.choice([DECADES, DECADES, (low, low + 2)])

    def scale() -> float:
        return float(f"{10 ** draw.uniform(*decades):.4g}")

    s, particles = scale(), [scale() for _ in range(draw.randint(2, 4))] + [0.0] * draw.randint(0, 1)
    masses = [draw.choice(particles) for _ in ends]
    if topology.ladder and draw.random() < 0.05 * len(topology.legs):
        masses, tags = [0.0] * len(ends), ["massless"]
    elif draw.random() < 0.25 and topology.cuts:
        s = sum(math.sqrt(masses[line]) for line in draw.choice(topology.cuts)) ** 2 or s
        tags.append("threshold")
    squares = []
    for place, vertex in enumerate(topology.legs):
        beside = [mass for pair, mass in zip(ends, masses, strict=True) if vertex in pair]
        square = draw.choice([0.0, max(beside), max(beside), -scale(), scale()])
        if "massless" in tags:  # signs for which the ladder functions are real
            square = s * 10 ** draw.uniform(-6, -0.7) * (-1 if place < 2 and len(topology.legs) == 4 else 1)
        elif square == max(beside) > 0 and "on shell" not in tags and len(topology.legs) > 2:
            tags.append("on shell")
        squares.append(square)
    momenta = _kinematics(s, squares, draw, tags)
    if "massless" not in tags and topology.shrinks_to and draw.random() < 0.3:
        masses[-1] = HEAVY * max(s, *masses, *map(abs, momenta.values()))
        tags.append("heavy line")
    elif "massless" not in tags and draw.random() < 0.15:
        unstable, width = max(masses), 10 ** draw.uniform(-8, 0)
        masses = [complex(m, -width * m) if m == unstable > 0 else m for m in masses]
        tags.append("width")
    dots = ()
    if topology.group and draw.random() < 0.25:
        dots = tuple(draw.choices(range(len(ends)), k=draw.choice([1, 1, 1, 2, 2, 3])))
        tags.append("dots")
    return Case(number, name, tuple(masses), momenta, tuple(tags), dots, scale() if topology.group else 1.0)


def _kinematics(s: float, squares: list[float], draw: random.Random, tags: list[str]) -> dict | list:
    if len(squares) == 2:
        return {"s": -s if "threshold" not in tags and draw.random() < 0.2 else s}
    if len(squares) == 3:
        return {"s": s, "p1sq": squares[1], "p2sq": squares[2]}
    angle = draw.uniform(0.05, math.pi)
    if draw.random() < 0.3 and "massless" not in tags:
        angle = draw.choice([0.0, 10 ** draw.uniform(-6, -1), 10 ** draw.uniform(-6, -1)])
        tags.append("forward")
    legs = [*_decay(np.array([math.sqrt(s), 0, 0, 0]), s, *squares[:2], math.pi, 0.0)]
    parent, mass = -legs[0] - legs[1], s
    for place in range(2, len(squares) - 1):  # each step sends off one leg
        rest = squares[-1] if place == len(squares) - 2 else mass * draw.uniform(0.05, 0.8)
        leg, parent = _decay(parent, mass, squares[place], rest, angle, draw.uniform(0, 6))
        legs, mass, angle = [*legs, leg], rest, draw.uniform(0.05, 3)
    legs.append(parent)
    if len(legs) > 5:
        return [leg.tolist() for leg in legs]
    pairs = {"t": 1} if len(legs) == 4 else {"s23": 1, "s34": 2, "s45": 3, "s15": 4}
    found = {"s" if len(legs) == 4 else "s12": s} | {f"p{i + 1}sq": x for i, x in enumerate(squares)}
    for key, i in pairs.items():
        total = legs[i] + legs[(i + 1) % len(legs)]
        found[key] = float(total[0] ** 2 - total[1:] @ total[1:])
    return found


def _decay(parent: np.ndarray, mass: float, first: float, second: float, theta: float, phi: float) -> tuple:
    """Two momenta that add up to `parent`, at these angles in its rest frame. All masses are squared."""
    root = math.sqrt(mass)
    energy = (mass + first - second) / (2 * root)
    if energy**2 < first or max(first, second) > mass:
        raise gl.InputError("below threshold")
    direction = np.array([math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)])
    vector, sign = math.sqrt(energy**2 - first) * direction, math.copysign(1.0, parent[0])
    gamma, velocity = sign * parent[0] / root, sign * parent[1:] / root
    along = velocity @ vector
    leg = sign * np.array([gamma * energy + along, *(vector + velocity * (energy + along / (1 + gamma)))])
    return leg, parent - leg

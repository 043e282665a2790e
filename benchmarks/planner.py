"""Whether the planner's choice is near the best: each integral by default, and by every route in turn."""

from collections.abc import Callable
from functools import partial

import _integrals
import diagrams
import poles
from _common import table
from _comparison import compute, duration

import pygloop as gl

# A named route is stopped after so many times the default's time, since it cannot be the best one then.
PATIENCE, GRACE = 2.0, 0.05
TOLERANCES = {
    **{row["name"]: poles.ANY_ROW.rtol for row in poles.FAMILIES},
    **{name: target.rtol for name, target in {**diagrams.TARGETS, **poles.TARGETS}.items()},
}
SHOWN = 6


def by_route(make: Callable[[], gl.Diagram | gl.LoopIntegral], key: str) -> gl.Diagram | gl.LoopIntegral:
    return make().with_route(key)


def race(name: str, rtol: float) -> tuple[float, list[object]]:
    """The default's time over that of the fastest route, and the row of the table."""
    make = partial(_integrals.make, _integrals.named(name))
    default, taken = compute(make, rtol)
    times, routes = {taken.route: default.seconds}, make().routes
    for route in routes:
        limit = PATIENCE * default.seconds + GRACE
        answer, result = compute(partial(by_route, make, route.key), rtol, seconds=limit)
        if result.converged:
            times[route.key] = min(answer.seconds, times.get(route.key, answer.seconds))
    best = min(times, key=times.__getitem__)
    ratio = default.seconds / times[best]
    state = "" if taken.converged else ", not converged"
    cells = [taken.route, duration(default.seconds) + state, best, duration(times[best]), f"{ratio:.2f}"]
    return ratio, [name, f"{rtol:.0e}", len(routes), *cells]


def report() -> str:
    rows = sorted((race(name, rtol) for name, rtol in TOLERANCES.items()), key=lambda pair: -pair[0])
    header = ["Integral", "rtol", "Routes", "Taken", "Time", "Fastest", "Time", "Ratio"]
    return (
        f"{table(header, (row for _, row in rows[:SHOWN]))}\n\n"
        f"These are the {SHOWN} largest ratios among the {len(rows)} two-loop integrals of the tables above, "
        "and the limit is 3. The default's time includes the choice itself."
    )


if __name__ == "__main__":
    print(report())

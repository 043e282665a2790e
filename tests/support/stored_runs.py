"""The runs whose checkpoints and results are in `data/format-1` and `data/format-2`."""

from pathlib import Path

import numpy as np

import pygloop as gl

STORED = Path(__file__).parents[1] / "data" / "format-1" / "e50661f"


def family(name, **parameters):
    return gl.read_diagram(STORED / "families" / f"{name}.toml", **parameters)


def kite(**keywords):
    propagators = ["k1^2-1", "(k1+p)^2-2", "k2^2-3", "(k2+p)^2-4", "(k1-k2)^2-5"]
    kinematics = {"products": {"p^2": "s"}, "parameters": {"s": 10.0}}
    return gl.LoopIntegral(propagators, loop_momenta=["k1", "k2"], **kinematics, **keywords)


def double_box():
    return gl.read_diagram(STORED.parent / "diagrams" / "planar_double_box.toml")


def triangle(q0sq, q1sq):
    return gl.c0(10, q1sq, q0sq, 2, 4, 5)


def own_blob():
    blob = gl.Blob(triangle, thresholds=((2**0.5 + 5**0.5) ** 2, (4**0.5 + 5**0.5) ** 2))
    return gl.glue(gl.Vertex(), blob, tau=10, mu=(1, 3))


def tensor_triangle():
    e = 10**0.5 / 2
    legs = [(-e, 0, 0, -e), (-e, 0, 0, e)]
    tensor = gl.ScalarProducts(lambda qq, qP, qp: 2 * qp, legs[0])
    return gl.glue(gl.Vertex(), gl.Tree(3, legs=legs), mu=(1, 2), tensor=tensor)


def glued_kite(tau):
    return gl.glue(gl.Vertex(), gl.Triangle(2, 4, 5), tau=tau, mu=(1, 1))


# The runs of commit e50661f. Each was stored finished, and some also as Ctrl-C left them.
RUNS = {
    "closed-form": (lambda: family("qed", powers=[1, 1, 1, 1, 0]), {}),
    "ray": (lambda: family("qed", powers=[1, 0, 0, 1, 1]), {}),
    "spectral-kite": (kite, {"rtol": 1e-7}),
    "spectral-box": (double_box, {"rtol": 1e-6}),
    "race": (double_box, {"rtol": 1e-6}),
    "poles": (lambda: family("gg_to_h"), {"rtol": 1e-8}),
    "sum": (lambda: kite(numerator="(k1*k2)^2"), {"rtol": 1e-8}),
    "blob-quadrature": (own_blob, {"method": "quadrature", "rtol": 1e-4}),
    "blob-qmc": (own_blob, {"method": "qmc", "points": 32768, "seed": 11}),
    "blob-multichannel": (own_blob, {"method": "multichannel", "points": 8000, "seed": 11}),
    "tensor": (tensor_triangle, {"rtol": 1e-4}),
}

SCANS = {
    "family": (STORED / "families" / "qed.toml", {"rtol": 1e-6}),
    "family-scan": (STORED / "families" / "qed.toml", {"s": [2.0, 9.0], "rtol": 1e-6}),
    "glued-scan": (glued_kite, {"tau": [4.0, 10.0], "rtol": 1e-2}),
}


def heavy_kite(tau=10.0):
    """Its scales are so far apart that it has another form than at commit 22e6c2a."""
    return gl.glue(gl.Vertex(), gl.Triangle(3e6, 3e6, 3e6), tau=tau, mu=(1, 1))


def peak(width=0.02):
    """Its integral is 1 + √(2π). Version 0.1.0 missed the peak."""
    return gl.Integrand.from_function(
        lambda s: 1e-3 + np.exp(-(((s - 125) / width) ** 2) / 2) / width, [gl.Range(0, 1000)]
    )


def bubble(**keywords):
    keywords = {"parameters": {"m": "2*half", "half": 0.5}} | keywords
    return gl.LoopIntegral(["k^2-m", "(k+p)^2-1"], loop_momenta=["k"], products={"p^2": 3}, **keywords)


# Those in `data/format-1/replaced`, whose work cannot stand. The first four are from commit 22e6c2a.
REPLACED = {
    "heavy": (heavy_kite, {"rtol": 1e-3}),
    "heavy-qmc": (heavy_kite, {"method": "qmc", "points": 8192, "seed": 11}),
    "threshold-scan": (glued_kite, {"tau": [3.0, 4.0, 5.0, 6.0], "rtol": 1e-2}),
    "threshold-scan-qmc": (
        glued_kite,
        {"tau": [3.0, 4.0, 5.0, 6.0], "method": "qmc", "points": 4096, "seed": 11},
    ),
    "mixed-scan": (glued_kite, {"tau": [4.0], "rtol": 1e-2}),
    "missed-peak": (peak, {"rtol": 1e-4}),
    "misread": (lambda: kite(numerator="2d-4"), {"rtol": 1e-4}),
    "misread-scan": (lambda: bubble(numerator="2d-4"), {"half": [0.5, 1.0]}),
}

# Those in `data/format-1/d9ab484` and in `data/format-2`.
LATER = {
    "peak": (peak, {"rtol": 1e-4}),
    "peak-qmc": (lambda: peak(5.0), {"method": "qmc", "points": 4096, "seed": 11}),
    "peak-scan": (peak, {"width": [5.0, 10.0], "rtol": 1e-4}),
    "sum": (lambda: kite(numerator="(k1*k2)^2"), {"rtol": 1e-4}),
    "kite-scan": (kite, {"s": [1.0, 10.0], "rtol": 1e-4}),
}


def run(case, **more):
    """Integrate or scan a case of `REPLACED` or `LATER`."""
    make, options = case
    if not any(isinstance(value, list) for value in options.values()):
        return gl.integrate(make(), threads=1, **options | more)
    return gl.scan(make if make.__code__.co_argcount else make(), threads=1, **options | more)

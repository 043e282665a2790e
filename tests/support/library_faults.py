"""Input that OneLOop or QCDLoop answers wrongly and without a sign, with the right values."""

import math

import pygloop as gl

SOFT_BOX = (1, 1, 20, 0.25, 9, 3, 0, 1, 0, 0.25)
SOFT_FINITE_PART = -0.82406 + 0.20610j
# Its pole is −x ln x/(m₂ m₄ (s12 − m₃²)(1 − x²)), where −x − 1/x = (s23 − m₂² − m₄²)/(m₂ m₄) = 3.5.
_X = (math.sqrt(3.5**2 - 4) - 3.5) / 2
SOFT_POLE = -_X * complex(math.log(-_X), math.pi) / (0.5 * 9 * (1 - _X**2))

WRONG_POINTS = [
    ("QCDLoop 2", gl.c0, (0, -3, -3, 1, 2, 3), -0.21283),
    ("QCDLoop 2", gl.d0, (-1, 1, -2, -3, -4, -5, 0, 1, 0, 2), 0.1802),
    ("QCDLoop 2", gl.d0, SOFT_BOX, SOFT_FINITE_PART),
    ("QCDLoop 2", gl.c0, (10, 100, 110, 2, 3, 4), 0.058247 - 0.029755j),
    ("QCDLoop 2", gl.c0, (10, -1e12, -3e12, 2, 3, 4), -1.59452e-11 - 1.4971e-13j),
    ("OneLOop", gl.c0, (0, 0, 0, 2, 2, 1), math.log(2) - 1),
    *(
        ("OneLOop", gl.d0, (*SOFT_BOX[:6], m, *SOFT_BOX[7:]), SOFT_FINITE_PART + SOFT_POLE * math.log(m))
        for m in (1e-14, 1e-16, 1e-20)
    ),
]

KITE_AT_REST = gl.Diagram(
    [(1, 2, 1.0), (2, 4, 1.0), (1, 3, 1.0), (3, 4, 1.0), (2, 3, 1.0)], [1, 4], invariants={"s": 0}, cut=0
)
# With five unit masses it is −(4/(3√3)) Cl₂(π/3), up to the normalisation of the loops.
KITE_AT_REST_VALUE = -4 / 3**1.5 * 1.0149416064096536

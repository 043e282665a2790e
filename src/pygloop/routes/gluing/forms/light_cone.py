"""What the large energies add along the light cone, where a user's function need not cancel.

At a large energy the integral over σ₀ of a Feynman diagram all but vanishes, since it is analytic. That of a
cut or a Gaussian in one virtuality does not. Sampling fades those energies out, so it is measured here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pygloop.common import context
from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.routes.gluing.angles import sphere
from pygloop.routes.gluing.blobs.own import OwnFactor
from pygloop.routes.gluing.forms.graded import GradedInOrder
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.frame import Loop, Numbers

# Two rules for each piece of σ₀, as numbers of panels with Gauss's rule of NODES points.
PANELS, NODES = (16, 11), 8
# A value is more than their error, or than what the other directions of q add, if it is this many times that.
CLEARLY = 30.0
# From FAR times the typical energy to a hundred times that, 1/t with its logarithms falls below FALLEN.
FAR, FALLEN = 30.0, 0.2

# ε leaves this share of what cancels, which is far less than the rules do.
EPS = 1e-13

_DIRECTION = (0.36, 0.48, 0.8)


@dataclass(frozen=True)
class _InOneDirection(OwnFactor):
    whole: OwnFactor

    def arguments(self, loop: Loop, *products: Floats) -> list[Numbers]:
        length = np.sqrt(np.maximum(loop.rho2, 0.0))
        return self.whole.arguments(loop, *(length * np.dot(k, _DIRECTION) for k in self.whole.vectors))


def beyond(form: Timelike, energy: float) -> float:
    """About what the light cone adds beyond this energy. An integral that diverges there is refused."""
    product = form.product
    built_in = tuple(factor for factor in product.factors if not isinstance(factor, OwnFactor))
    own = tuple(_InOneDirection(f.function, f.source, f.names, f) for f, _ in product.own)
    isotropic = tuple(factor for factor in built_in if factor in product.isotropic)
    axial = tuple(placed for placed in (*product.axial, *product.general) if placed.factor in built_in)
    product = replace(product, isotropic=isotropic + own, axial=axial, general=())
    graded = GradedInOrder(replace(form.as_form(Timelike), product=product))
    if not (gain := _gain(graded, energy)):
        return 0.0
    far = FAR * math.sqrt(form.scale)
    bulk = abs(form.factor) * (form.powers.beyond(10 * far) - form.powers.beyond(1000 * far))
    if _gain(graded, 100 * far) > max(FALLEN * _gain(graded, far), CLEARLY * bulk):
        sources = " and ".join(factor.source for factor in own)
        raise InputError(
            "the glued loop diverges along the light cone, where one virtuality is fixed and the energy is "
            f"large: {sources} does not cancel there as a Feynman diagram does. Let a cut or a form factor "
            "act on the energy, or on both q² and (q − P)²"
        )
    return 2 * gain


def _gain(graded: GradedInOrder, energy: float) -> float:
    """What the two signs of the energy add together per unit of its logarithm, or 0 if nothing shows."""
    body, sums = graded.body, np.zeros(len(PANELS), complex)
    if body.product.angles:
        return 0.0
    nodes, weights = sphere.gauss(NODES)
    for sign in (1, -1):
        difference = np.array([body.frame.difference_at(body.frame.energy / 2 + sign * energy)])
        pieces = graded.count_pieces(difference)[0]
        for number, panels in enumerate(PANELS):
            place = np.add.outer(np.arange(pieces * panels), (1 + nodes) / 2).ravel() / panels
            with context.applied(replace(context.current(), eps=EPS)), np.errstate(all="ignore"):
                values = graded.numerator(difference.repeat(len(place)), place).values
            sums[number] += np.sum(np.reshape(values, (-1, NODES)) * weights) / (2 * panels)
    sums *= 2 * body.frame.energy * energy
    return float(abs(sums[0])) if abs(sums[0]) > CLEARLY * abs(sums[0] - sums[1]) else 0.0

"""What the large energies add along the light cone, where a user's function need not cancel.

At a large energy the integral over σ₀ of a Feynman diagram all but vanishes, since it is analytic. That of a
cut or a Gaussian in one virtuality does not. Sampling cuts those energies off, so it is measured here.
"""

import math
from dataclasses import replace

import numpy as np

from pygloop.common import context
from pygloop.common.errors import InputError
from pygloop.routes.gluing.angles import sphere
from pygloop.routes.gluing.blobs.user import UserFactor
from pygloop.routes.gluing.forms.multiscale import MultiscaleNested
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.frame import LoopMomenta, Numbers

# Each interval of σ₀ is integrated by two Gauss rules, with these numbers of panels and nodes.
PANELS, PANEL_NODES = (16, 11), 8
# A result is significant if it is this many times their difference, or what the generic directions add.
CLEARLY = 30.0
# From FAR times the typical energy to 100 times that, a convergent 1/t with logarithms falls below FALLEN.
FAR, FALLEN = 30.0, 0.2

# The relative iε of this measurement. Its effect is far below the error of the rules.
EPS = 1e-13

_DIRECTION = (0.36, 0.48, 0.8)


def _in_one_direction(factor: UserFactor) -> UserFactor:
    """A user's function in one fixed direction of q⃗, so that no angle is left to integrate."""

    def arguments(loop: LoopMomenta, _: object) -> list[Numbers]:
        q = np.outer(_DIRECTION, np.sqrt(np.maximum(loop.rho2, 0.0)))
        return factor.arguments(loop, factor.products(q))

    return replace(factor, arguments=arguments, vectors=())


def contribution_beyond(form: Timelike, energy: float) -> float:
    """About what the light cone adds beyond this energy. An integral that diverges there is refused."""
    product = form.product
    if not all(isinstance(factor, UserFactor) for factor in (*product.axial, *product.general)):
        return 0.0  # a box would leave an angle to integrate
    built_in = (factor for factor in product.isotropic if not isinstance(factor, UserFactor))
    functions = list(map(_in_one_direction, product.user_factors))
    product = replace(product, isotropic=(*built_in, *functions), axial=(), general=())
    nested = MultiscaleNested(replace(form.as_form(Timelike), product=product))
    if not (added := _per_logarithm(nested, energy)):
        return 0.0
    far = FAR * math.sqrt(form.scale)
    beyond = form.ultraviolet.contribution_beyond
    bulk = abs(form.factor) * (beyond(10 * far) - beyond(1000 * far))
    if _per_logarithm(nested, 100 * far) > max(FALLEN * _per_logarithm(nested, far), CLEARLY * bulk):
        sources = " and ".join(factor.source for factor in functions)
        raise InputError(
            "the glued loop diverges along the light cone, where one virtuality is fixed and the energy is "
            f"large: {sources} does not cancel there as a Feynman diagram does. Let a cut or a form factor "
            "act on the energy, or on both q² and (q − P)²"
        )
    return 2 * added


def _per_logarithm(nested: MultiscaleNested, energy: float) -> float:
    """What the two signs of the energy add together per unit of its logarithm, or 0 if nothing shows."""
    base, sums = nested.base, np.zeros(len(PANELS), complex)
    if base.product.angles:
        return 0.0
    nodes, weights = sphere.gauss(PANEL_NODES)
    for sign in (1, -1):
        difference = np.array([base.frame.difference_at(base.frame.energy / 2 + sign * energy)])
        count = nested.count_intervals(difference)[0]
        for number, panels in enumerate(PANELS):
            place = np.add.outer(np.arange(count * panels), (1 + nodes) / 2).ravel() / panels
            with context.applied(replace(context.current(), eps=EPS)), np.errstate(all="ignore"):
                values = nested.numerator(difference.repeat(len(place)), place).values
            sums[number] += np.sum(np.reshape(values, (-1, PANEL_NODES)) * weights) / (2 * panels)
    sums *= 2 * base.frame.energy * energy
    return float(abs(sums[0])) if abs(sums[0]) > CLEARLY * abs(sums[0] - sums[1]) else 0.0

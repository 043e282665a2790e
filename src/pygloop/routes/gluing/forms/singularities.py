"""The singular points of a glued numerator in d = σ₁ − σ₀, in σ₀ at fixed d, and in cos θ at fixed q."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pygloop.common.types import Floats
from pygloop.routes.gluing.angles import sphere
from pygloop.routes.gluing.angles.product import BlobProduct
from pygloop.routes.gluing.blobs.factors import OneLoopFactor
from pygloop.routes.gluing.forms import pinches
from pygloop.routes.gluing.frame import Frame, LoopMomenta, Shell


@dataclass(frozen=True, eq=False)
class Singularities:
    """The `exact` methods keep all digits of the distance to a pole or to another point, and cost more."""

    frame: Frame
    product: BlobProduct
    lines: tuple[Shell, ...]  # the glued lines and the tree lines

    def __getstate__(self) -> dict[str, object]:
        return {"frame": self.frame, "product": self.product, "lines": self.lines}

    @cached_property
    def differences(self) -> list[float]:
        return [self.frame.difference_at(t) for t in pinches.energies(self.lines, self.product.thresholds)]

    @cached_property
    def exact_differences(self) -> list[float]:
        """The singular values of d, including d = 0, where the two glued poles meet."""
        lines, thresholds = self.lines, self.product.thresholds
        found = {0.0, *(place for shell in (*lines, *thresholds) for place in shell.exact.radius2.zeros)}
        for t in pinches.meeting_energies(lines, thresholds):
            place, slack = self.frame.difference_at(t), pinches.SLACK * abs(t) * self.frame.energy
            if all(abs(place - other) > slack for other in found):
                found.add(place)
        return sorted(found)

    def sigmas(self, difference: Floats) -> list[Floats]:
        """The singular values of σ₀. A threshold on a pole is left out, since rounding would move it off."""
        # The limits of σ₀ are asked for right after its singular points, and need them again.
        known, found = vars(self).get("_latest", (None, []))
        if not np.array_equal(known, difference):
            found = self._sigmas(difference)
            vars(self)["_latest"] = difference.copy(), found
        return list(found)

    def _sigmas(self, difference: Floats) -> list[Floats]:
        shells = [*self.product.lines, *(s for s in self.product.thresholds if s not in self.frame.glued)]
        t = self.frame.energy_at(difference)
        normal = [place - self.frame.mu[0] for place in pinches.virtualities(t, shells)]
        return normal + self._anomalous_sigmas(t)

    def exact_sigmas(self, difference: Floats) -> Floats:
        """The same with the axes (σ₀ or σ₁, d, number). The first of them is the boundary q⃗ = 0."""
        shells = (*self.product.lines, *self.product.thresholds)
        others = self._anomalous_sigmas(self.frame.energy_at(difference))
        found = [
            [
                self.frame.boundary(difference, line),
                *(place for shell in shells for place in shell.exact.touching(line, difference)),
                *(place + line * difference for place in others),
            ]
            for line in (0, 1)
        ]
        return np.array(found).transpose(0, 2, 1)

    def _anomalous_sigmas(self, t: Floats) -> list[Floats]:
        """The σ₀ at which two shells touch, or a blob has an anomalous threshold."""
        found = []
        for product in [part for _, part in self.product.parts] or [self.product]:
            found += pinches.touching_virtualities(t, product.lines, product.thresholds)
        for blob in (factor for factor in self.product.factors if isinstance(factor, OneLoopFactor)):
            found += blob.anomalous_virtualities(t)
        return [place - self.frame.mu[0] for place in found]

    def cosines(self, loop: LoopMomenta) -> list[Floats]:
        of_blobs = [z / np.sqrt(loop.rho2) for z in sphere.blob_thresholds_in_z(self.product, loop)]
        return [*sphere.line_cosines(self.product, loop), *of_blobs]

"""S₃ = π⁻⁶ ∫ dσ₀ dσ₁/((σ₀ + iε)(σ₁ + iε)) · √λ Θ(λ)/(8τ) · 4π C_L C_R, with

C_L = C(τ, σ₁ + μ₁, σ₀ + μ₀; μ₂, μ₃, μ₄),    C_R = C(τ, σ₁ + μ₁, σ₀ + μ₀; μ₅, μ₆, μ₇).

The paper's three loops carry no 1/(iπ²) each, so S₃ is (iπ²)³/π⁶ = −i times the diagram.
"""

from dataclasses import dataclass, field

from pygloop.common import checks
from pygloop.graphs.thresholds import threshold
from pygloop.integrals._forms import Composed
from pygloop.integration.integrand import Integrand
from pygloop.routes.gluing.blobs.built_in import Triangle
from pygloop.routes.gluing.glued import glue

# The sets of lines whose removal separates the two external legs.
CUTS = ((0, 1), (2, 3), (5, 6), (1, 2, 4), (0, 3, 4), (1, 5, 7), (0, 6, 7), (2, 4, 6, 7), (3, 4, 5, 7))


@dataclass(frozen=True)
class S3(Composed):
    """The three-loop self-energy: two triangles glued by two propagators."""

    tau: float = field(default=10.0, metadata={"help": "the squared external momentum"})
    mu: tuple[float, ...] = field(
        default=(1.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0),
        metadata={"help": "eight squared masses: the two glued lines, the left triangle, the right one"},
    )

    name = "s3"

    def __post_init__(self) -> None:
        object.__setattr__(self, "tau", checks.real("tau", self.tau))
        object.__setattr__(self, "mu", checks.squared_masses("mu", self.mu, 8))
        self.for_sampling()  # refuses what diverges

    def compose(self) -> Integrand:
        left, right = Triangle(*self.mu[2:5]), Triangle(*self.mu[5:8])
        return glue(left, right, tau=self.tau, mu=self.mu[:2], factor=-1j)

    def thresholds(self) -> list[tuple[float, float]]:
        return [(self.tau, threshold(*(self.mu[line] for line in cut)).real) for cut in CUTS]

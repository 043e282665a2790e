"""Multi-loop Feynman integrals in Minkowski space, by gluing lower-loop blocks.

The public interface is what this module and `pygloop.integrals` list in ``__all__``. All else is private.
"""

try:
    from pygloop._core import native as _native  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"pygloop's compiled core did not load ({error}). Install the package with `pip install .`, and do "
        "not put its src folder on the path."
    ) from error

from pygloop import integrals
from pygloop.common.errors import (
    AccuracyWarning,
    ConvergenceWarning,
    InputError,
    NumeratorError,
    PygloopWarning,
)
from pygloop.common.reasons import Failure, Reason
from pygloop.common.result import Result
from pygloop.common.series import Estimate, Iteration
from pygloop.common.version import __version__ as __version__
from pygloop.diagrams.diagram import Diagram
from pygloop.diagrams.files import DiagramFile, FamilyFile, read_diagram
from pygloop.diagrams.loop_integral import Family, LoopIntegral
from pygloop.graphs.kinematics.momenta import (
    five_point_momenta,
    four_point_momenta,
    three_point_momenta,
    two_point_momenta,
)
from pygloop.graphs.thresholds import Threshold
from pygloop.integration.axes import Pole, Range
from pygloop.integration.compiled import CompiledNumerator
from pygloop.integration.integrand import Approximate, Integrand
from pygloop.integration.quadrature import Quadrature
from pygloop.integration.sampling import QMC, Multichannel
from pygloop.integration.subtraction import Subtracted, cut_function
from pygloop.oneloop import Backend, BackendError, BackendWarning, Laurent, a0, b0, backends, c0, d0, e0, pave
from pygloop.routes.gluing.blobs.built_in import Box, CrossedBox, Tree, Triangle, Vertex
from pygloop.routes.gluing.blobs.user import Blob, ScalarProducts, VectorBlob
from pygloop.routes.gluing.cuts import Cut
from pygloop.routes.gluing.glued import Glued, glue
from pygloop.runs.agreement import Check
from pygloop.runs.compare import compare
from pygloop.runs.comparison import Comparison
from pygloop.runs.cross_check import check
from pygloop.runs.integrate import integrate
from pygloop.runs.merge import merge
from pygloop.runs.plot import plot_convergence, plot_scan
from pygloop.runs.scans.point import ScanPoint
from pygloop.runs.scans.result import Scan
from pygloop.runs.scans.scan import scan
from pygloop.runs.workers.interrupted import Interrupted

__all__ = [
    "QMC",
    "AccuracyWarning",
    "Approximate",
    "Backend",
    "BackendError",
    "BackendWarning",
    "Blob",
    "Box",
    "Check",
    "Comparison",
    "CompiledNumerator",
    "ConvergenceWarning",
    "CrossedBox",
    "Cut",
    "Diagram",
    "DiagramFile",
    "Estimate",
    "Failure",
    "Family",
    "FamilyFile",
    "Glued",
    "InputError",
    "Integrand",
    "Interrupted",
    "Iteration",
    "Laurent",
    "LoopIntegral",
    "Multichannel",
    "NumeratorError",
    "Pole",
    "PygloopWarning",
    "Quadrature",
    "Range",
    "Reason",
    "Result",
    "ScalarProducts",
    "Scan",
    "ScanPoint",
    "Subtracted",
    "Threshold",
    "Tree",
    "Triangle",
    "VectorBlob",
    "Vertex",
    "a0",
    "b0",
    "backends",
    "c0",
    "check",
    "compare",
    "cut_function",
    "d0",
    "e0",
    "five_point_momenta",
    "four_point_momenta",
    "glue",
    "integrals",
    "integrate",
    "merge",
    "pave",
    "plot_convergence",
    "plot_scan",
    "read_diagram",
    "scan",
    "three_point_momenta",
    "two_point_momenta",
]

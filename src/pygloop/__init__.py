"""Multi-loop Feynman integrals in Minkowski space, by gluing lower-loop blocks.

The public interface is what this module and `pygloop.integrals` list in ``__all__``. All else is private.
"""

__version__ = "0.1.0"

try:
    from pygloop._core import native as _native  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"pygloop's compiled core did not load ({error}). Install the package with `pip install .`, and do "
        "not put its src folder on the path."
    ) from error

from pygloop import integrals
from pygloop.axes import Pole, Range
from pygloop.compiled import CompiledNumerator
from pygloop.errors import ConvergenceWarning, InputError, NumeratorError, PygloopWarning
from pygloop.gluing import (
    Blob,
    Box,
    CrossedBox,
    Glued,
    ScalarProducts,
    Tree,
    Triangle,
    VectorBlob,
    Vertex,
    glue,
)
from pygloop.gluing.diagrams import (
    Cut,
    Diagram,
    DiagramFile,
    Threshold,
    four_point_momenta,
    read_diagram,
    three_point_momenta,
    two_point_momenta,
)
from pygloop.integrand import Approximate, Integrand
from pygloop.loops import Backend, BackendError, Laurent, a0, b0, backends, c0, d0
from pygloop.methods.base import Iteration
from pygloop.methods.quadrature import Quadrature
from pygloop.methods.sampling import QMC, Multichannel
from pygloop.result import Result
from pygloop.runs import Interrupted, Scan, ScanPoint, integrate, merge, plot_convergence, plot_scan, scan
from pygloop.runs.comparison import Comparison, compare
from pygloop.subtraction import Subtracted, cut_function

__all__ = [
    "QMC",
    "Approximate",
    "Backend",
    "BackendError",
    "Blob",
    "Box",
    "Comparison",
    "CompiledNumerator",
    "ConvergenceWarning",
    "CrossedBox",
    "Cut",
    "Diagram",
    "DiagramFile",
    "Glued",
    "InputError",
    "Integrand",
    "Interrupted",
    "Iteration",
    "Laurent",
    "Multichannel",
    "NumeratorError",
    "Pole",
    "PygloopWarning",
    "Quadrature",
    "Range",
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
    "compare",
    "cut_function",
    "d0",
    "four_point_momenta",
    "glue",
    "integrals",
    "integrate",
    "merge",
    "plot_convergence",
    "plot_scan",
    "read_diagram",
    "scan",
    "three_point_momenta",
    "two_point_momenta",
]

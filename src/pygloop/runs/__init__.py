"""Running a method on an integrand: workers, checkpoints, progress and scans."""

from pygloop.runs.integrate import integrate
from pygloop.runs.merge import merge
from pygloop.runs.plots import plot_convergence, plot_scan
from pygloop.runs.scan import scan
from pygloop.runs.scan_result import Scan, ScanPoint
from pygloop.runs.stopping import Interrupted

__all__ = ["Interrupted", "Scan", "ScanPoint", "integrate", "merge", "plot_convergence", "plot_scan", "scan"]

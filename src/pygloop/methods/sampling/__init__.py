"""The methods that sample: the paper's multichannel Monte Carlo, and quasi-Monte Carlo."""

from pygloop.methods.sampling.multichannel import Multichannel
from pygloop.methods.sampling.qmc import QMC

__all__ = ["QMC", "Multichannel"]

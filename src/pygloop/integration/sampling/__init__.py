"""The methods that sample: the paper's multichannel Monte Carlo, and quasi-Monte Carlo."""

from pygloop.integration.sampling.multichannel import Multichannel
from pygloop.integration.sampling.qmc import QMC

__all__ = ["QMC", "Multichannel"]

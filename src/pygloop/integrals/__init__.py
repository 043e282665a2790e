"""The eight integrals of R. Pittau, GLoop, arXiv:2604.26798, with the paper's inputs as defaults."""

from collections.abc import Mapping
from types import MappingProxyType

from pygloop.integrals.boxes import D1DLoop, D1FLoop
from pygloop.integrals.c1loop import C1Loop
from pygloop.integrals.contours import Test1, Test2, Test3, Test4
from pygloop.integrals.s3 import S3
from pygloop.integration.integrand import Integrand

__all__ = ["BUILT_IN", "S3", "C1Loop", "D1DLoop", "D1FLoop", "Test1", "Test2", "Test3", "Test4"]

BUILT_IN: Mapping[str, type[Integrand]] = MappingProxyType(
    {integral.name: integral for integral in (S3, Test1, Test2, Test3, Test4, C1Loop, D1FLoop, D1DLoop)}
)

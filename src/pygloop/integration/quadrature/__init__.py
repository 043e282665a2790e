"""Nested adaptive quadrature on the real axis."""

from pygloop.integration.quadrature.job import Quadrature

__all__ = ["Quadrature"]

"""Nested adaptive quadrature on the real axis."""

from pygloop.methods.quadrature.job import Quadrature

__all__ = ["Quadrature"]

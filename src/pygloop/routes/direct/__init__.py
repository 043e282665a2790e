"""The routes that need no numerical integration: one loop, products of loops, and integrals with no scale."""

from pygloop.routes.direct.route import routes

__all__ = ["routes"]

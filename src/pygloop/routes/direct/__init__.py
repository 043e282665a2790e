"""The route for diagrams of one loop, which needs no numerical integration."""

from pygloop.routes.direct.route import routes

__all__ = ["routes"]

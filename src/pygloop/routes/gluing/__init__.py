"""Gluing along two lines: two blobs joined by two propagators become an integrand. See docs/gluing.md."""

from pygloop.routes.gluing.blobs.built_in import Box, CrossedBox, Tree, Triangle, Vertex
from pygloop.routes.gluing.blobs.user import Blob, ScalarProducts, VectorBlob
from pygloop.routes.gluing.glued import Glued, glue

__all__ = [
    "Blob",
    "Box",
    "CrossedBox",
    "Glued",
    "ScalarProducts",
    "Tree",
    "Triangle",
    "VectorBlob",
    "Vertex",
    "glue",
]

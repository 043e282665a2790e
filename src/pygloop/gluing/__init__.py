"""Gluing: two blobs joined by two propagators become an integrand."""

from pygloop.gluing.blobs import Box, CrossedBox, Tree, Triangle, Vertex
from pygloop.gluing.glued import Glued, glue
from pygloop.gluing.user import Blob, ScalarProducts, VectorBlob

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

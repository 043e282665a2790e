"""Gluing: two blobs joined by two propagators become an integrand."""

from pygloop.gluing.blobs.built_in import Box, CrossedBox, Tree, Triangle, Vertex
from pygloop.gluing.blobs.own import Blob, ScalarProducts, VectorBlob
from pygloop.gluing.glued import Glued, glue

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

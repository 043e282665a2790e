"""The native kernels by name. Each returns its values and their statuses."""

from functools import partial

from pygloop._core import native


def _kernel(lines, *arguments, path=None):
    return native.bounded(lines, arguments, path=path)[:2]


a0, b0, c0, d0 = (partial(_kernel, lines) for lines in (1, 2, 3, 4))

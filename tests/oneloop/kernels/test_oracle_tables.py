"""The native C0 and D0, with real and complex masses, against the Feynman-parameter integral."""

import box_tables
import kernels
import numpy as np
import pytest
from box_oracle import oracle
from complex_points import columns, relabelled

from pygloop._core import native

every_table = pytest.mark.parametrize("name", box_tables.FILES)


@every_table
@pytest.mark.parametrize("path", native.PATHS)
def test_every_family_in_every_order_of_the_lines(name, path):
    for family, (rows, expected) in box_tables.read(name).items():
        orders = list(relabelled(rows))
        values, status = getattr(kernels, name)(*columns(np.vstack(orders)), path=path)
        assert (status == native.OK).all(), family
        np.testing.assert_allclose(values, np.tile(expected, len(orders)), rtol=1e-10, err_msg=family)


@every_table
@pytest.mark.parametrize("family", ["generic", "any invariants", "rays"])
def test_the_tables_are_the_oracle_s(name, family):
    rows, expected = box_tables.read(name)[family]
    assert oracle(rows[0]) == pytest.approx(expected[0], rel=1e-11, abs=0)

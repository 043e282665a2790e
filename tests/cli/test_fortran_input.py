import codecs

import pytest

from pygloop import InputError
from pygloop.cli.fortran import read_input

NAMES = ["tau", "m0", "m1", "m2"]


def read(tmp_path, content):
    file = tmp_path / "run.in"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_input(str(file), NAMES)


@pytest.mark.parametrize(
    "content",
    [
        "10,1,1,2.5\n1000\n",
        "10 1\t1 2.5\n1000",
        "1.d1, 1.D0 , .1e+1, 25q-1\n1e3",
        "1+1 2*1.0 25.-1\n1*1000",
        "\n10,\n1\n,1\n\n2.5,\n1000,\n\n",
        "10,1,1,2.5 / the rest is a remark, 7\n1000 points",
        "! tau and 3 masses\n10,1,1,2.5  # 4 numbers\n1000",
        "10;1;1;2.5\n1000",
        codecs.BOM_UTF8 + b"10,1,1,2.5\r\n1000\r\n",
        "10,1,1,2.5\r\n1000\r\n".encode("utf-16"),
    ],
)
def test_what_fortran_reads(tmp_path, content):
    assert read(tmp_path, content) == ([10, 1, 1, 2.5], 1000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has 0 of the 5 numbers"),
        ("10,1,1\n1000", "has 4 of the 5 numbers"),
        ("10,1,1,2,5\n1000", "line 2: there are more than 5 numbers"),
        ("999999999*1", "more than 5 numbers"),
        ("10,,1,2\n1000", "m0 is left empty"),
        ("10,1 /\n1000", "'/' stands where a number is expected for m1"),
        ("10,1,nan,2\n1000", "'nan' stands where"),
        ("10,1,1,2\n1_000", "'1_000' stands where"),
        ("10,1,1,2\n0", "whole number above 0"),
        ("10,1,1,2\n2.5", "whole number above 0"),
        ("10,1,1,2\n1e999", "whole number above 0"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)

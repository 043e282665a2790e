"""Users' text files, as editors and other systems save them."""

import io
import sys

import pytest

from pygloop import InputError, PygloopWarning
from pygloop.common.decoding import read_text

TEXT = "# μ² in GeV²\ns = 10\nmasses = [1, 2]\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_ending_gives_one_text(tmp_path, encoding, mark, ending):
    path = tmp_path / "input"
    path.write_bytes((mark + TEXT.replace("\n", ending)).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("text", ["s [GeV²];τ\n−124.0;−200.2\n", "s\n−1\n", "√s;s\n-249.6493;-48.6\n"])
def test_a_short_table_of_symbols_is_read_right(tmp_path, encoding, text):
    (tmp_path / "input").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "input") == text


def test_a_guessed_code_page_is_named(tmp_path):
    (tmp_path / "input").write_bytes("# Größe der Masse, für Müller\ns = 10\n".encode("cp1252"))
    with pytest.warns(PygloopWarning, match="which is a guess"):
        assert read_text(tmp_path / "input").endswith("\ns = 10\n")


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read_text("-") == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"x" * 101, "larger than the limit of 100 bytes"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, message):
    path = tmp_path / "input"
    path.write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(path, max_bytes=100)


def test_a_missing_file_and_a_directory_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a directory"):
        read_text(tmp_path)

"""Programs and commands that follow the manual of version 0.1.0 keep working. Never edit the frozen copy."""

import pytest
from manual import ROOT, code_of, enter_folder_with_examples, run_code, run_commands, scripts

RELEASED = ROOT / "tests" / "data" / "released-manual"


def is_run_with_todays_manual(script):
    """Whether `test_docs.py` runs the same code, on the same example files."""

    def today(path):
        return ROOT / path.relative_to(RELEASED)

    files = list(RELEASED.rglob("*.toml"))
    if not all(today(path).exists() for path in (script, *files)):
        return False
    are_files_same = all(path.read_bytes() == today(path).read_bytes() for path in files)
    return are_files_same and code_of(script) == code_of(today(script))


@pytest.mark.parametrize(
    "path", [path for path in scripts(RELEASED) if not is_run_with_todays_manual(path)], ids=lambda p: p.name
)
def test_code_runs(path, tmp_path):
    run_code(RELEASED, path, tmp_path)


@pytest.mark.parametrize(
    "page", ["command-line", "diagrams", "gallery", "long-runs", "loop-integrals", "pictures"]
)
def test_commands_run(page, tmp_path, capsys, monkeypatch):
    enter_folder_with_examples(RELEASED, tmp_path, monkeypatch)
    run_commands((RELEASED / "docs" / f"{page}.md").read_text(encoding="utf-8"), capsys, monkeypatch)

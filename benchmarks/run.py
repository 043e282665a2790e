"""Measure again and rewrite the tables in docs/: `python benchmarks/run.py [TOPIC ...]`.

The text between the comments ``<!-- TOPIC -->`` and ``<!-- end -->`` is the report of benchmarks/TOPIC.py.
"""

import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
PAGES = [HERE.parent / "docs" / name for name in ("benchmarks.md", "gallery.md")]
SECTION = re.compile(r"<!-- (\w+) -->\n.*?<!-- end -->", re.DOTALL)


def main(wanted: list[str]) -> None:
    topics = {topic: page for page in PAGES for topic in SECTION.findall(page.read_text(encoding="utf-8"))}
    if unknown := sorted(set(wanted) - set(topics)):
        sys.exit(f"unknown topic {unknown[0]}: choose from {', '.join(topics)}")
    for topic in wanted or topics:
        print(f"measuring {topic}", file=sys.stderr)
        # A process of its own, so that one topic's memory and threads do not touch the next.
        command = [sys.executable, HERE / f"{topic}.py"]
        report = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout.strip()
        page = topics[topic]
        before, rest = page.read_text(encoding="utf-8").split(f"<!-- {topic} -->\n")
        after = rest[rest.index("<!-- end -->") :]
        page.write_text(f"{before}<!-- {topic} -->\n{report}\n{after}", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])

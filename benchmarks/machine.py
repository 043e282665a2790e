"""What the figures were measured on."""

import os
import platform
import re
from pathlib import Path

import numpy as np
from _common import oneloop_c0_seconds

from pygloop._core import native


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


def report() -> str:
    unit = oneloop_c0_seconds()
    oneloop = (
        f"One OneLOop C0 call on S3's points takes {unit * 1e6:.2f} µs." if unit else "OneLOop is absent."
    )
    return (
        f"Measured on {processor()}, {os.cpu_count()} cores, SIMD path {native.PATH}, {platform.system()}, "
        f"Python {platform.python_version()}, NumPy {np.__version__}. {oneloop}"
    )


if __name__ == "__main__":
    print(report())

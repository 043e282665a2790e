"""The process that hosts QCDLoop, run as a script by `opened.Hosted`. It uses the standard library only.

Rows and answers pass through a shared file. A request is one line, "lines count". The reply is an
empty line.
"""

import importlib.util
import mmap
import os
import signal
import sys

BATCH = 4096  # rows per request: some milliseconds of work, so Ctrl-C and other threads are not kept waiting
# The shared file, in bytes: the count of rows done, the answers, and rows as wide as those of D0.
ANSWERS = 8
ROWS = ANSWERS + 8 * 6 * BATCH
SIZE = ROWS + 8 * 15 * BATCH
NO_MORE_REQUESTS = 77  # an exit status that no library uses


def serve(extension: str, backend: str, path: str, shared_file: str) -> None:
    # The library's own output goes nowhere; the replies keep the pipe.
    replies = os.fdopen(os.dup(1), "w", buffering=1, errors="replace")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    spec = importlib.util.spec_from_file_location("adapters", extension)
    assert spec is not None
    assert spec.loader is not None
    adapters = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(adapters)
    try:
        adapter = adapters.Adapter(backend, path)
    except OSError as error:
        print(f"refused:{error}", file=replies)
        return
    print(f"{'complex' if adapter.complex_masses else 'real'}:{adapter.interface}", file=replies)

    shared = memoryview(mmap.mmap(int(shared_file), SIZE))
    buffers = shared[ROWS:].cast("d"), shared[ANSWERS:ROWS].cast("d"), shared[:ANSWERS].cast("L")
    # The library runs in a forked copy of this process. When it ends that copy, the reply comes from here,
    # and the next copy is ready far sooner than a new interpreter would be.
    ended = NO_MORE_REQUESTS, -signal.SIGKILL, -signal.SIGTERM  # by us or from outside, not by the library
    while copy := os.fork():
        if os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1]) in ended:
            return
        print(file=replies)
    for request in sys.stdin:
        adapter.evaluate(*map(int, request.split()), *buffers)
        print(file=replies)
    os._exit(NO_MORE_REQUESTS)


if __name__ == "__main__":
    serve(*sys.argv[1:])

"""`python -m pygloop`."""

import sys

from pygloop.cli import main

if __name__ == "__main__":
    sys.exit(main())

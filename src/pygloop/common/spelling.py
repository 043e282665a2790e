"""The mend for a name that is not known."""

import difflib
from collections.abc import Collection, Iterable

from pygloop.common.errors import InputError

LIKENESS = 0.5  # below difflib's own 0.6, since names are short and the choices are listed anyway


def suggestion(word: str, known: Iterable[str]) -> str:
    """The known name that is most like `word` in any letter case, if one is, and then all of them."""
    known = list(known)
    if not known:
        return "there are none"
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=LIKENESS)
    close = close or [name for name in by_lower_case if len(word) > 2 and word.lower() in name]
    choices = f"choose from {', '.join(known)}"
    return f"did you mean {by_lower_case[close[0]]!r}? If not, {choices}" if close else choices


def check_keys(given: Iterable[str], known: Collection[str], kind: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"unknown {kind} {key!r}: {suggestion(key, known)}")

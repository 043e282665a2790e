"""Lists in one text, as they are pasted from Mathematica or Python: {1, 2}, [1, 2], (1, 2) or 1, 2."""

from itertools import accumulate

from pygloop.common.parser.expressions import unbracketed


def entries(text: str) -> list[str]:
    """The texts between the commas. An entry may have commas within its own brackets, and so be a list."""
    text = unbracketed(text).strip().removesuffix(",")
    depths = accumulate((letter in "([{") - (letter in ")]}") for letter in text)
    commas = [place for place, depth in enumerate(depths) if text[place] == "," and depth == 0]
    parts = (text[start + 1 : end] for start, end in zip([-1, *commas], [*commas, len(text)], strict=True))
    return [part.strip() for part in parts] if text else []

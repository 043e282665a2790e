"""Random points for the 6 divergent triangles and 16 divergent boxes of Ellis and Zanderighi."""

from itertools import combinations

import numpy as np

# The arguments of c0 and d0. A capital is a squared mass, a small letter an invariant.
CLASSES = {
    "triangle 1": "00a 000",
    "triangle 2": "0ab 000",
    "triangle 3": "0ab 00A",
    "triangle 4": "0aA 00A",
    "triangle 5": "0AA 00A",
    "triangle 6": "AaB 0AB",
    "box 1": "0000st 0000",
    "box 2": "000ast 0000",
    "box 3": "0a0bst 0000",
    "box 4": "00abst 0000",
    "box 5": "0abcst 0000",
    "box 6": "00AAst 000A",
    "box 7": "00Aast 000A",
    "box 8": "00abst 000A",
    "box 9": "0abAst 000A",
    "box 10": "0abcst 000A",
    "box 11": "0AaBst 00AB",
    "box 12": "0Aabst 00AB",
    "box 13": "0abcst 00AB",
    "box 14": "AABBst 0A0B",
    "box 15": "AabBst 0A0B",
    "box 16": "AabBst 0ACB",
}
PAIRS = {3: [(0, 1), (1, 2), (0, 2)], 4: [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2), (1, 3)]}


def draw(name, rng, count, decades=1.0, widths=None, signs=(-1, 1)):
    """The momenta and the masses. `widths` is the range of log10(Γ/m) for masses that no leg equals."""
    momenta, masses = CLASSES[name].split()
    values = {"0": np.zeros(count)}
    for letter in sorted(set(momenta + masses) - {"0"}):
        values[letter] = 10 ** rng.uniform(-decades, decades, count)
        if letter.islower():
            values[letter] *= 3 * rng.choice(signs, count)
        elif widths and letter not in momenta:
            values[letter] = values[letter] * (1 - 1j * 10 ** rng.uniform(*widths, count))
    return [values[letter] for letter in momenta], [values[letter] for letter in masses]


def relabelled(momenta, masses, order):
    """The same integral with its lines in another order."""
    pairs = PAIRS[len(masses)]
    moved = [momenta[pairs.index(tuple(sorted((order[i], order[j]))))] for i, j in pairs]
    return moved, [masses[i] for i in order]


def coefficients(momenta, masses):
    """Those of the Feynman polynomial: m_i under (i, i), and m_i + m_j − p_ij under (i, j) and (j, i)."""
    pairs, found = PAIRS[len(masses)], {(i, i): mass for i, mass in enumerate(masses)}
    for i, j in combinations(range(len(masses)), 2):
        found[i, j] = found[j, i] = masses[i] + masses[j] - momenta[pairs.index((i, j))]
    return found


def draw_hard(name, rng, kind):
    """One point in a random order of lines, as two lists of numbers. `kind` is one of HARD."""
    widths = (-12, 3) if rng.random() < 0.4 else None
    if kind == "hierarchy":
        momenta, masses = draw(name, rng, 1, decades=8, widths=widths)
    elif kind == "negative masses":
        momenta, masses = draw(name, rng, 1, widths=widths)
        turned = {mass.item(): -mass.conj() for mass in masses if rng.random() < 0.6}
        momenta = [turned.get(p.item(), p) for p in momenta]
        masses = [turned.get(mass.item(), mass) + 0j for mass in masses]
    else:
        # Small whole numbers meet thresholds, vanishing determinants and further divergences all the time.
        letters = "".join(CLASSES[name].split())
        values = {"0": 0.0}
        for letter in sorted(set(letters) - {"0"}):
            values[letter] = float(
                rng.choice([1, 4, 9] if letter.isupper() else [-2, -1, 0, 1, 2, 3, 4, 5, 9, 16])
            )
            if kind == "nearly degenerate" and rng.random() < 0.5:
                values[letter] += rng.choice([-1, 1]) * 10 ** rng.uniform(-15, -1)
            if widths and letter.isupper() and letters.count(letter) == 1:
                values[letter] *= 1 - 1j * 10 ** rng.uniform(-14, -4)
        momenta, masses = ([np.array([values[c]]) for c in part] for part in CLASSES[name].split())
    momenta, masses = relabelled(momenta, masses, rng.permutation(len(masses)))
    return [p.item() for p in momenta], [mass.item() for mass in masses]


HARD = ("hierarchy", "degenerate", "nearly degenerate", "negative masses")

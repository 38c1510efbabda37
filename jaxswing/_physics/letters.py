"""The letters A to P of Felipe and Prado, which name the orbits before and after a swing-by."""

from collections.abc import Callable
from typing import Any

LETTERS = "ABCDEFGHIJKLMNOP"
NO_LETTER = "-"
CLASSES = ("direct ellipse", "retrograde ellipse", "direct hyperbola", "retrograde hyperbola")

# The four outputs whose signs make the bits of a letter's index, lowest first, each with the
# sign that sets its bit: retrograde and hyperbolic before, then the same after.
BITS = (("cz_before", -1), ("energy_before", 1), ("cz_after", -1), ("energy_after", 1))


def letter_index(output: Callable[[str], Any]) -> Any:
    """The index into `LETTERS`, given the outputs by name."""
    return sum(2**bit * (sign * output(name) > 0) for bit, (name, sign) in enumerate(BITS))


def meaning(letter: str) -> str:
    after, before = divmod(LETTERS.index(letter), 4)
    return f"{CLASSES[before]} → {CLASSES[after]}"


def _family(before: str, after: str) -> str:
    return "".join(
        letter
        for index, letter in enumerate(LETTERS)
        if before in CLASSES[index % 4] and after in CLASSES[index // 4]
    )


FAMILIES = {
    "escape": _family("ellipse", "hyperbola"),
    "capture": _family("hyperbola", "ellipse"),
    "elliptic": _family("ellipse", "ellipse"),
    "hyperbolic": _family("hyperbola", "hyperbola"),
    "direct-to-retrograde": _family("direct", "retrograde"),
    "retrograde-to-direct": _family("retrograde", "direct"),
    "retrograde": _family("retrograde", "retrograde"),
    "direct": _family("direct", "direct"),
}
OPEN_AFTER = _family("", "hyperbola")

"""How a cause moves the residuals. Importing this does not load numpy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

LOAD_SLOPE = ".load_slope"
"""After a quantity's name: the part of its residual that is in proportion to the load."""

Effect = tuple[float, float]
"""The mean shift of one residual and its standard deviation between machines."""


@dataclass(frozen=True, slots=True)
class Signature:
    """One way in which a cause shows. A cause may have several, such as early and late.

    At size m it shifts each residual by m times the mean, give or take m standard deviations.
    """

    effects: Mapping[str, Effect]
    """By quantity, at size 1: a fault that is just worth reporting."""
    prior: float = 1.0
    """Prior odds, relative to a common fault's."""
    pairs: bool = True
    """Whether it is also tried together with each other signature that pairs."""
    sizes: Sequence[float] = tuple(2.0 ** (half / 2) for half in range(-3, 7))
    usual: float = math.inf
    """Sizes beyond this one get a falling prior."""
    cause: str = ""
    """A fault's own signatures leave this empty, and take the fault's name."""

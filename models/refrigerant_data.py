"""The refrigerants that the twin knows. Light enough to import while checking a site file."""

import re
from dataclasses import dataclass
from typing import Literal

Family = Literal["HCFC", "HFC", "HFO", "HFC/HFO", "natural"]


@dataclass(frozen=True)
class RefrigerantData:
    """`gwp100` is the figure that EU law uses, in kg of CO₂ per kg.

    Regulation 2024/573 takes HFCs from the IPCC's fourth report, HFOs and hydrocarbons from the
    sixth, and weights blends by mass. HCFCs fall under Regulation 2024/590 (sixth report).
    """

    coolprop_name: str
    gwp100: float
    family: Family


REFRIGERANTS: dict[str, RefrigerantData] = {
    "R22": RefrigerantData("R22", 1960, "HCFC"),
    "R123": RefrigerantData("R123", 90.4, "HCFC"),
    "R32": RefrigerantData("R32", 675, "HFC"),
    "R134a": RefrigerantData("R134a", 1430, "HFC"),
    "R245fa": RefrigerantData("R245fa", 1030, "HFC"),
    "R404A": RefrigerantData("R404A", 3922, "HFC"),
    "R407C": RefrigerantData("R407C", 1774, "HFC"),
    "R410A": RefrigerantData("R410A", 2088, "HFC"),
    "R507A": RefrigerantData("R507A", 3985, "HFC"),
    "R454B": RefrigerantData("R454B.mix", 465, "HFC/HFO"),
    "R513A": RefrigerantData("R513A.mix", 629, "HFC/HFO"),
    "R1233zd(E)": RefrigerantData("R1233zd(E)", 3.88, "HFO"),
    "R1234yf": RefrigerantData("R1234yf", 0.501, "HFO"),
    "R1234ze(E)": RefrigerantData("R1234ze(E)", 1.37, "HFO"),
    "R290": RefrigerantData("Propane", 0.02, "natural"),
    "R717": RefrigerantData("Ammonia", 0, "natural"),
}


def _key(text: str) -> str:
    bare = re.sub(r"[\W_]", "", text.lower())
    return re.sub(r"^(r|hcfc|hcfo|hfc|hfo|hc)(?=\d)", "", bare)


_NAMES = {_key(name): name for name in REFRIGERANTS} | {
    "1233zd": "R1233zd(E)",
    "1234ze": "R1234ze(E)",
    "507": "R507A",
    "propane": "R290",
    "ammonia": "R717",
    "nh3": "R717",
}


def canonical_name(text: str) -> str | None:
    """The key in REFRIGERANTS for a name as people write it ("R-410a", "HFC 134a"), or None."""
    return _NAMES.get(_key(text))

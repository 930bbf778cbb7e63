"""The reference split and chiller beside the figures of Bory (2008).

python -m benchmarks.papers_cycle
"""

from models.cycle.inputs import Conditions
from models.cycle.solver import solve
from twin.studies.presets import preset

TABLE_13 = (
    (27, 21, 8.188),
    (35, 21, 7.345),
    (27, 27, 9.159),
    (21, 27, 9.268),
    (27, 25, 8.894),
    (21, 25, 9.047),
    (21, 21, 8.509),
)
"""Outdoor and indoor °C, and kW. Her row for 35 and 25 °C repeats the rated capacity: left out."""
CASES = (
    ("Split, 35/27 °C (table 2)", "split", Conditions(), 8.69, 3.38),
    *(
        (f"Split, {o}/{i} °C (table 13)", "split", Conditions(o, i), kw, None)
        for o, i, kw in TABLE_13
    ),
    ("Chiller, two compressors (table 19)", "chiller", Conditions(), 76.8, 28.9),
    ("Chiller, one compressor (table 19)", "chiller", Conditions(speed=0.5), 39.1, 12.0),
)


def _cells(published: float | None, ours: float) -> str:
    if published is None:
        return "| "
    return f"{published:.3g} | {ours:.3g} ({100 * (ours / published - 1):+.1f} %) "


if __name__ == "__main__":
    print("| Case | Capacity, kW | Here | Power, kW | Here |\n" + "| --- " * 5 + "|")
    for label, name, conditions, capacity, power in CASES:
        done = solve(preset(name), conditions)
        print(f"| {label} | {_cells(capacity, done.capacity_kw)}| {_cells(power, done.power_kw)}|")

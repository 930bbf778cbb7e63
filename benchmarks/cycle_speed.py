"""The cycle beside TESPy: CPU time a point, and convergence. Needs the `bench` extra.

python -m benchmarks.cycle_speed

Like for like, each solves the same operating points one at a time. TESPy has no batches, so the
ratios of the batches also measure the gain from arrays. The two solve different equations, and
nothing here checks the operating point that our solver finds.
"""

import logging
import time
import warnings

import numpy as np
from tespy.components import Compressor, CycleCloser, HeatExchanger, Sink, Source, Valve
from tespy.connections import Connection
from tespy.networks import Network

from models.cycle.inputs import Conditions
from models.cycle.machine import Machine
from models.cycle.solver import solve
from tests.support.cycles import MACHINES, machine, random_points

POINTS, TESPY_POINTS = 10_000, 100


class TespySplit:
    """The reference split in TESPy: one zone an exchanger, dry air, and no charge to conserve.

    It has no capillary either, so superheat and subcooling are held at their rated values.
    """

    def __init__(self, split: Machine) -> None:
        rated, rating = solve(split), split.rating
        self.network = Network(iterinfo=False)
        self.network.units.set_defaults(
            temperature="degC", pressure="kPa", pressure_difference="kPa"
        )
        closer, valve = CycleCloser("closer"), Valve("valve")
        self.compressor = Compressor("compressor")
        self.condenser, self.evaporator = HeatExchanger("condenser"), HeatExchanger("evaporator")
        self.suction = Connection(self.evaporator, "out2", self.compressor, "in1")
        self.liquid = Connection(self.condenser, "out1", valve, "in1")
        self.outdoor = Connection(Source("outdoors"), "out1", self.condenser, "in2")
        self.indoor = Connection(Source("room"), "out1", self.evaporator, "in1")
        self.network.add_conns(
            self.suction,
            Connection(self.compressor, "out1", self.condenser, "in1"),
            self.liquid,
            Connection(valve, "out1", closer, "in1"),
            Connection(closer, "out1", self.evaporator, "in2"),
            self.outdoor,
            Connection(self.condenser, "out2", Sink("exhaust"), "in1"),
            self.indoor,
            Connection(self.evaporator, "out1", Sink("supply"), "in1"),
        )
        for exchanger in (self.condenser, self.evaporator):
            exchanger.set_attr(pr1=1, pr2=1)
        self.outdoor.set_attr(fluid={"air": 1}, p=101.325, T=rating.coolant_c, m=0.92)
        # More air than the real coil has, since this one cannot dry it.
        self.indoor.set_attr(fluid={"air": 1}, p=101.325, T=rating.chilled_c, m=0.8)
        self.suction.set_attr(fluid={"R22": 1})
        self.impose(split, rated)

    def impose(self, split: Machine, state) -> None:
        """Hands TESPy our pressures, superheat, subcooling, flow and compressor efficiency."""
        ideal_h = split.fluid.isentropic_enthalpy(
            state.suction_kpa, state.suction_c, state.discharge_kpa
        )
        efficiency = state.mass_flow_kg_s * (ideal_h - state.suction_h) / state.compressor_kw
        self.compressor.set_attr(eta_s=float(efficiency))
        self.suction.set_attr(
            p=float(state.suction_kpa),
            m=float(state.mass_flow_kg_s),
            td_dew=float(state.superheat_k),
        )
        self.liquid.set_attr(p=float(state.discharge_kpa), td_bubble=float(state.subcooling_k))
        self.network.solve("design")

    def free_pressures(self) -> None:
        """From here on, the exchangers' sizes and the swept volume set the operating point."""
        for exchanger in (self.condenser, self.evaporator):
            exchanger.set_attr(UA=exchanger.UA.val)
        self.suction.set_attr(p=None, m=None, v=self.suction.v.val)
        self.liquid.set_attr(p=None)

    def converges(self, outdoor_c: float, indoor_c: float) -> bool:
        self.outdoor.set_attr(T=outdoor_c)
        self.indoor.set_attr(T=indoor_c)
        try:
            self.network.solve("design")
        except Exception:  # It passes on whatever CoolProp raises.
            return False
        return self.network.converged


def _tespy(split: Machine, outdoor, indoor) -> tuple[float, int]:
    """Seconds for each point that converged, from the one before, and how many did."""
    seconds, model = [], None
    for point in zip(outdoor.tolist(), indoor.tolist(), strict=True):
        if model is None:
            model = TespySplit(split)
            model.free_pressures()
        start = time.process_time()
        if model.converges(*point):
            seconds.append(time.process_time() - start)
        else:
            model = None
    return float(np.median(seconds)), len(seconds)


def _one_at_a_time(split: Machine, outdoor, indoor) -> tuple[float, int]:
    """Median seconds for a call with one point, which starts afresh, and how many tripped."""
    seconds, tripped = [], 0
    for point in zip(outdoor.tolist(), indoor.tolist(), strict=True):
        start = time.process_time()
        tripped += int(solve(split, Conditions(*point)).tripped)
        seconds.append(time.process_time() - start)
    return float(np.median(seconds)), tripped


def _batch(subject: Machine, conditions: Conditions, faults) -> tuple[float, int]:
    """The best of three runs. `solve` raises unless every point converges."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        done = solve(subject, conditions, faults)
        seconds.append(time.process_time() - start)
    return min(seconds) / POINTS, int(done.tripped.sum())


def _property_error(split: Machine) -> float:
    """The largest relative gap in capacity and power when TESPy is handed our solution.

    It checks our refrigerant tables and enthalpy balances against CoolProp, and not the solver.
    """
    model, gaps = TespySplit(split), []
    for outdoor, faults in (
        (35, {}),
        (25, {}),
        (35, {"refrigerant_leak": 0.2}),
        (40, {"valve_clogging": 0.3}),
    ):
        ours = solve(split, Conditions(outdoor), faults)
        model.impose(split, ours)
        gaps += [
            -model.evaporator.Q.val_SI / 1000 / ours.capacity_kw - 1,
            model.compressor.P.val_SI / 1000 / ours.compressor_kw - 1,
        ]
    return float(np.abs(gaps).max())


def main() -> None:
    logging.disable(logging.CRITICAL)
    warnings.simplefilter("ignore", FutureWarning)
    split, random = machine("reference split"), np.random.default_rng(0)
    outdoor, indoor = random.uniform(20, 45, POINTS), random.uniform(20, 30, POINTS)
    few = outdoor[:TESPY_POINTS], indoor[:TESPY_POINTS]
    theirs, converged = _tespy(split, *few)
    print("| Model | Points | Converged | Of which tripped | CPU time a point | Against TESPy |")
    print("| --- " * 6 + "|")
    single = "usual weather, one at a time"
    print(
        f"| TESPy, split | {single} | {converged} of {TESPY_POINTS} | | {1e3 * theirs:.1f} ms | 1 |"
    )

    def row(name: str, label: str, count: int, seconds: float, tripped: int) -> None:
        print(
            f"| {name.capitalize()} | {label} | {count:,} of {count:,} | {tripped} "
            f"| {1e6 * seconds:,.0f} µs | {theirs / seconds:,.0f} × |"
        )

    row("reference split", single, TESPY_POINTS, *_one_at_a_time(split, *few))
    batches = [
        ("reference split", "usual weather", Conditions(outdoor, indoor), {}),
        *((name, "whole envelope", *random_points(machine(name), POINTS)) for name in MACHINES),
    ]
    for name, label, conditions, faults in batches:
        row(name, f"{label}, one batch", POINTS, *_batch(machine(name), conditions, faults))
    print(
        "\nRefrigerant tables, not the solver: handed our solution, TESPy gives capacity and power "
        f"within {100 * _property_error(split):.2f} % of ours."
    )


if __name__ == "__main__":
    main()

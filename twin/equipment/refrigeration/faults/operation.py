"""What is found without a baseline. `refrigeration.operation` has the check of each."""

from dataclasses import replace

from twin.equipment.fault import Fault
from twin.equipment.refrigeration.faults.response import COOLANT

_CHILLED_ENDS = ("chw_entering_temp", "chw_leaving_temp")

SHORT_CYCLING = Fault(
    name="short_cycling",
    title="Short cycling",
    category="operation",
    check="Read the controller's log for the reason of each stop. After trips, check the flow and "
    "the pressure switches. After normal stops, widen the dead band, lengthen the minimum run "
    "time, or give a light load to a smaller machine or a buffer tank.",
    # A temperature drop near its threshold comes and goes by noise alone.
    needs=(
        ("power",),
        ("running",),
        ("stage",),
        ("compressor_speed",),
        ("suction_pressure", "discharge_pressure"),
    ),
    action="stop_short_cycling",
    action_title="Find why it starts so often",
    hours=(1, 2),
)
LOW_DELTA_T = Fault(
    name="low_delta_t",
    title="Low chilled water delta-T",
    category="operation",
    urgency="info",
    check="Compare the two water sensors while the pump runs and the compressor is off. If they "
    "agree, compare the flow with the design's, look for open bypasses and three-way valves, and "
    "slow the pump as far as the chiller's minimum flow allows, or run fewer chillers.",
    applies=lambda machine: not machine.cools_air,
    needs=(_CHILLED_ENDS,),
    action="raise_delta_t",
    action_title="Match the chilled water flow to the load",
)
WATER_SETPOINT_NOT_MET = Fault(
    name="setpoint_not_met",
    title="Set point not met",
    category="operation",
    check="Confirm that the controller uses this set point, and that no demand limit or alarm "
    "holds it back. If it runs flat out, check the charge, the condenser and the flows, and "
    "whether the load has outgrown it.",
    applies=lambda machine: not machine.cools_air,
    needs=(("chw_setpoint", "chw_leaving_temp"),),
    action="restore_setpoint",
    action_title="Find why it misses its set point",
    hours=(1, 2),
)
AIR_SETPOINT_NOT_MET = replace(
    WATER_SETPOINT_NOT_MET,
    applies=lambda machine: machine.cools_air,
    needs=(("zone_setpoint", "return_air_temp"), ("supply_air_setpoint", "supply_air_temp")),
)
HEAT_IMBALANCE = Fault(
    name="heat_imbalance",
    title="Heat balance does not close",
    category="data",
    check="Compare the four water sensors with a portable thermometer, the chilled water return "
    "first. If they are right, measure both flows. Do not recalibrate until the balance closes.",
    applies=lambda machine: not machine.cools_air and machine.water_cooled,
    needs=((*_CHILLED_ENDS, "cw_entering_temp", "cw_leaving_temp"),),
    action="check_heat_balance",
    action_title="Check the water sensors and flows",
    hours=(2, 2),
)
POOR_EFFICIENCY = Fault(
    name="poor_efficiency",
    title="Poor efficiency",
    category="operation",
    check="Confirm the flow, the two water sensors and the power, and that no pump or other "
    "machine is on the meter. If they are right, look for an open hot-gas bypass or long running "
    "at a light load, and have the approaches and the charge checked.",
    applies=lambda machine: not machine.cools_air and not machine.design_flow_lps,
    needs=(("power", COOLANT, "chw_flow", *_CHILLED_ENDS), ("power", COOLANT, "capacity")),
    action="review_efficiency",
    action_title="Find why its kW/ton is high",
)
POOR_EFFICIENCY_AT_STATED_FLOW = replace(
    POOR_EFFICIENCY,
    applies=lambda machine: not machine.cools_air and bool(machine.design_flow_lps),
    needs=(("power", COOLANT, *_CHILLED_ENDS), ("power", COOLANT, "capacity")),
)

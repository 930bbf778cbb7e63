"""The faults of a heat pump that heats, under the names and jobs that they have in cooling."""

from dataclasses import replace

from twin.equipment.fault import BASELINE_SHIFT, DATA_GAP, EFFICIENCY_LOSS, SENSOR_FAULT
from twin.equipment.refrigeration.faults import compressor, condenser, evaporator, refrigerant
from twin.equipment.refrigeration.faults.response import CHILLED, COOLANT

OUTDOOR_COIL = replace(
    condenser.FOULED_COIL,
    title="Blocked outdoor coil",
    check="Look for leaves, dirt or ice on the outdoor coil, and check that its fan runs. If it is "
    "ice, check the defrost sensor, the reversing valve and the drain. Otherwise wash the coil.",
    applies=lambda machine: True,
    needs=(("evaporating_temp", CHILLED),),
    signatures=evaporator.CLOGGED_FILTER.signatures,
    modelled_as="filter_fouling",
    action_title="Clean the outdoor coil",
    approach="evaporator_approach",
)
_INDOOR_FILTER = replace(
    evaporator.CLOGGED_FILTER,
    applies=lambda machine: not machine.water_cooled,
    needs=(("condensing_temp", COOLANT), ("condenser_rise",), ("supply_air_flow",)),
    signatures=condenser.LOW_FLOW.signatures,
    modelled_as="condenser_fouling",
    prevalence=3.0,
)
_WATER_SIDE = replace(
    evaporator.FOULED_TUBES,
    title="Fouled water heat exchanger",
    applies=lambda machine: machine.water_cooled,
    needs=condenser.FOULED_TUBES.needs,
    signatures=condenser.FOULED_TUBES.signatures,
    modelled_as="condenser_fouling",
    approach="condenser_approach",
)
_LOW_WATER_FLOW = replace(
    evaporator.LOW_FLOW,
    title="Low heating water flow",
    check=evaporator.LOW_FLOW.check.replace("chilled", "heating"),
    applies=lambda machine: machine.water_cooled,
    needs=(("chw_flow",), ("condenser_rise", "condensing_temp")),
    signatures=condenser.LOW_FLOW.signatures,
    modelled_as="low_condenser_flow",
)

HEATING_FAULTS = [
    refrigerant.LEAK,
    refrigerant.OVERCHARGE,
    refrigerant.NON_CONDENSABLES,
    OUTDOOR_COIL,
    refrigerant.VALVE_CLOGGING,
    compressor.WEAR,
    _WATER_SIDE,
    _LOW_WATER_FLOW,
    _INDOOR_FILTER,
    replace(EFFICIENCY_LOSS, needs=(("power", CHILLED),)),
    SENSOR_FAULT,
    DATA_GAP,
    BASELINE_SHIFT,
]

"""The faults of chillers and splits, in the order in which reports list them.

The directions of their signatures are those of Breuker and Braun (1998), Bory (2008, tables 10, 16
and 26) and Comstock and Braun (1999). The sizes are our estimates, in K for temperatures and as
fractions otherwise. Wider spreads suit more machines, but tell faults apart less well.
"""

from dataclasses import replace

from twin.equipment.fault import BASELINE_SHIFT, DATA_GAP, EFFICIENCY_LOSS, SENSOR_FAULT
from twin.equipment.refrigeration.faults import (
    compressor,
    condenser,
    evaporator,
    operation,
    refrigerant,
)
from twin.equipment.refrigeration.faults.response import COOLANT

FAULTS = [
    refrigerant.LEAK,
    refrigerant.OVERCHARGE,
    refrigerant.NON_CONDENSABLES,
    condenser.FOULED_COIL,
    condenser.FOULED_TUBES,
    condenser.LOW_FLOW,
    refrigerant.VALVE_CLOGGING,
    compressor.WEAR,
    evaporator.FOULED_COIL,
    evaporator.FOULED_TUBES,
    evaporator.LOW_FLOW,
    compressor.EXCESS_OIL,
    evaporator.CLOGGED_FILTER,
    replace(EFFICIENCY_LOSS, needs=(("power", COOLANT),)),
    operation.SHORT_CYCLING,
    operation.LOW_DELTA_T,
    operation.WATER_SETPOINT_NOT_MET,
    operation.AIR_SETPOINT_NOT_MET,
    operation.POOR_EFFICIENCY,
    operation.POOR_EFFICIENCY_AT_STATED_FLOW,
    operation.HEAT_IMBALANCE,
    SENSOR_FAULT,
    DATA_GAP,
    BASELINE_SHIFT,
]

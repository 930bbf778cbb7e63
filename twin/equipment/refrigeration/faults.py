"""The faults of a refrigerant circuit, and the quantities that it takes to name each."""

from twin.equipment.base import Fault

_HIGH_SIDE = (("condensing_temp", "subcooling"),)

REFRIGERANT_LEAK = Fault(
    "refrigerant_leak",
    "Refrigerant leak",
    "repair_leak",
    "Find and repair the leak, then recharge",
    "Confirm the low subcooling with gauges. Search joints, valves and coils with a leak detector, "
    "repair, and weigh the charge back in. Do not just top up.",
    needs=(("subcooling",),),
    urgency="critical",
)
REFRIGERANT_OVERCHARGE = Fault(
    "refrigerant_overcharge",
    "Refrigerant overcharge",
    "correct_charge",
    "Recover the excess refrigerant",
    "Look in the service log for a recent top-up. Confirm the high subcooling with gauges, and "
    "recover refrigerant down to the nameplate charge.",
    needs=_HIGH_SIDE,
)
NON_CONDENSABLES = Fault(
    "non_condensables",
    "Non-condensable gas",
    "purge_non_condensables",
    "Purge the non-condensable gas",
    "Stop the machine and let the condenser settle to its coolant's temperature: a pressure above "
    "saturation confirms gas. Purge, or recover and evacuate, and find how it got in.",
    needs=_HIGH_SIDE,
)
FOULED_COIL = Fault(
    "condenser_fouling",
    "Condenser fouling",
    "clean_condenser",
    "Clean the condenser",
    "Check that every condenser fan runs and that nothing blocks or recirculates the air. Then "
    "wash the coil against the air flow.",
    needs=(("condensing_temp",), ("liquid_temp",)),
)
FOULED_TUBES = Fault(
    FOULED_COIL.name,
    FOULED_COIL.title,
    FOULED_COIL.action,
    FOULED_COIL.action_title,
    "Open the condenser's water boxes and look for scale, slime or plugged tubes. Brush or descale "
    "the tubes, and review the water treatment.",
    needs=FOULED_COIL.needs,
)
VALVE_CLOGGING = Fault(
    "valve_clogging",
    "Clogged expansion valve or liquid line",
    "clear_restriction",
    "Clear the restriction",
    "Feel for a temperature drop across the filter-drier, and check the expansion valve's inlet "
    "screen, bulb and stroke. Do not add refrigerant.",
    needs=(("evaporating_temp", "superheat"),),
)
COMPRESSOR_WEAR = Fault(
    "compressor_wear",
    "Compressor wear",
    "inspect_compressor",
    "Inspect the compressor",
    "Compare current, pressures and discharge temperature with the maker's data. Rule out a "
    "passing hot-gas or reversing valve, then test the oil and the compressor's pump-down.",
    needs=(("evaporating_temp", "condensing_temp", "discharge_temp"),),
    urgency="critical",
)
EVAPORATOR_FOULING = Fault(
    "evaporator_fouling",
    "Evaporator fouling",
    "clean_evaporator",
    "Clean the evaporator",
    "Inspect the evaporator's coil or tubes for dirt, ice or scale, and clean them.",
    needs=(("evaporating_temp",),),
)
FILTER_FOULING = Fault(
    "filter_fouling",
    "Clogged air filter",
    "replace_filter",
    "Replace the air filter",
    "Look at the filter first. If it is clean, check the fan's belt and speed, the dampers, and "
    "the return air's sensors.",
    needs=(("supply_air_temp", "return_air_temp"), ("supply_air_flow",)),
)
LOW_CONDENSER_FLOW = Fault(
    "low_condenser_flow",
    "Low condenser water flow",
    "restore_condenser_flow",
    "Restore the condenser water flow",
    "Check the condenser water strainer, valve positions and pump, and look for air in the loop.",
    needs=(("cw_flow",), ("cw_entering_temp", "cw_leaving_temp")),
)
LOW_EVAPORATOR_FLOW = Fault(
    "low_evaporator_flow",
    "Low chilled water flow",
    "restore_evaporator_flow",
    "Restore the chilled water flow",
    "Check the chilled water strainer, valve positions and pump, and look for air in the loop.",
    needs=(("chw_flow",), ("chw_entering_temp", "chw_leaving_temp", "condenser_rise", "power")),
)
EXCESS_OIL = Fault(
    "excess_oil",
    "Excess oil",
    "correct_oil_level",
    "Correct the oil level",
    "Read the oil level in the sight glass while running, and drain to the mark. If the level is "
    "right, check the oil cooler and that the sump heater switches off.",
    needs=(("oil_temp",),),
)

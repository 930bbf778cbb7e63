"""A whole fault in one file: one of a condenser's fans has stopped."""

from twin.equipment.refrigeration.faults.response import COOLANT, CircuitFault, signature

FAN_FAILURE = CircuitFault(
    name="condenser_fan_failure",
    title="Condenser fan out",
    check="See that every fan turns, and test the motor of one that does not.",
    applies=lambda machine: not machine.water_cooled,
    needs=(("condenser_fan_power", "liquid_temp", COOLANT),),
    signatures=lambda healthy: [
        signature(healthy, liquid=(2.5, 1.5), subcooling=(0, 1), condenser_fan_power=(-0.25, 0.05))
    ],
    action="repair_fan",
    action_title="Repair the condenser fan",
    hours=(1, 3),
)

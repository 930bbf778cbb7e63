"""The equipment kinds, by the `kind` of an asset's table."""

KINDS = {
    "chiller": "twin.equipment.refrigeration.chiller:Chiller",
    "cooling_tower": "twin.equipment.tower.asset:CoolingTower",
    "precooler": "twin.equipment.precooler.asset:Precooler",
    "split": "twin.equipment.refrigeration.split:Split",
    "water_heater": "twin.equipment.water_heater.asset:WaterHeater",
}

RECOGNITIONS = (
    "twin.equipment.refrigeration.recognition:CHILLER",
    "twin.equipment.refrigeration.recognition:SPLIT",
    "twin.equipment.tower.recognition:TOWER",
    "twin.equipment.water_heater.recognition:WATER_HEATER",
    "twin.equipment.precooler.recognition:PRECOOLER",
)
"""The kinds that `init` proposes. An earlier kind has first choice of the points on offer."""

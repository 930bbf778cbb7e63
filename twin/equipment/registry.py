"""The equipment kinds, by the `kind` of an asset's table."""

KINDS = {
    "chiller": "twin.equipment.refrigeration.chiller:Chiller",
    "cooling_tower": "twin.equipment.tower.asset:CoolingTower",
    "precooler": "twin.equipment.precooler.asset:Precooler",
    "split": "twin.equipment.refrigeration.split:Split",
    "water_heater": "twin.equipment.water_heater.asset:WaterHeater",
}

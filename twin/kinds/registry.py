"""The equipment kinds, by the `kind` of an asset's table."""

KINDS = {
    "chiller": "twin.kinds.chiller:Chiller",
    "cooling_tower": "twin.kinds.tower.asset:CoolingTower",
    "precooler": "twin.kinds.precooler.asset:Precooler",
    "split": "twin.kinds.split:Split",
    "water_heater": "twin.kinds.water_heater.asset:WaterHeater",
}

"""The words with which controllers report a mode, and the numbers that they are read as."""

MODE_CODES = {"cooling": 11.0, "heating": 12.0, "defrost": 13.0, "auto": 14.0}
"""Above 0, so that they also pass for a run status, and unlike the codes that makers use."""
_WORDS = {
    "cooling": "cool cooling dry kühlen kühlung froid refroidissement frío refrigeración",
    "heating": "heat heating heizen heizung chaud chauffage calor calefacción",
    "defrost": "defrost defrosting abtauen abtauung dégivrage desescarche",
    "auto": "auto automatic heat_cool",
}
MODE_WORDS = {word: MODE_CODES[mode] for mode, words in _WORDS.items() for word in words.split()}
MODE_WORDS |= dict.fromkeys(("idle", "standby", "fan", "fan_only", "fan only"), 0.0)

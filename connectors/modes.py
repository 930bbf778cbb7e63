"""The words with which controllers report a mode, and the numbers that they are read as."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MODE_CODES = {"cooling": 11.0, "heating": 12.0, "defrost": 13.0, "auto": 14.0}
"""Above 0, so that they also pass for a run status, and unlike the codes that makers use."""
_WORDS = {
    "cooling": "cool cooling dry kühlen kühlung froid refroidissement frío refrigeración",
    "heating": "heat heating heizen heizung chaud chauffage calor calefacción",
    "defrost": "defrost defrosting abtauen abtauung dégivrage desescarche",
    "auto": "auto automatic heat_cool",
}
_OF_A_WORD = 2.0**-30
"""Added to a word's code, since a reader does not know which point a value is for: "Auto" in a set
point must not pass for 14 °C. No meter or float32 has such a fraction. Stores keep it."""
MODE_WORDS = {
    word: MODE_CODES[mode] + _OF_A_WORD for mode, words in _WORDS.items() for word in words.split()
}
MODE_WORDS |= dict.fromkeys(("idle", "standby", "fan", "fan_only", "fan only"), 0.0)


def resolve_words(values: "NDArray[np.float64]", *, is_state: bool) -> "NDArray[np.float64]":
    """Mode words become their codes in a mode or a run status, and bad readings elsewhere."""
    import numpy as np  # not at the top, since reading a site file needs the words alone

    whole = np.rint(values)
    is_word = values == whole + _OF_A_WORD
    if not is_word.any():
        return values
    is_word &= np.isin(whole, [*MODE_CODES.values()])
    return np.where(is_word, whole if is_state else np.nan, values)

"""The states of multi-state objects, read by the words that the device has for them."""

import re

from connectors.files.cells import STATES
from connectors.modes import MODE_CODES
from connectors.sources.bacnet.addresses import ObjectId
from connectors.sources.bacnet.client import NO_ANSWER, Property, Reader

_FILLERS = ("mode", "only", "hvac")
"""As in "Cooling Mode", "Heat only" and LonMark's "HVAC_COOL"."""
_MOST_STATES = 1000


def word_value(text: object) -> float | None:
    """What a state's text is read as, if it is a common word."""
    if not isinstance(text, str):
        return None
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:100]).lower())
    return STATES.get("_".join(word for word in words if word not in _FILLERS))


class StateWords:
    """Reads a state's text when the state is first met: the whole array may not fit in a reply."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._known: dict[tuple[ObjectId, float], float | None] = {}

    def forget(self) -> None:
        self._known.clear()

    async def value(self, owner: ObjectId, state: float) -> float | str:
        """That of the state's word, or else its number, or why neither can be used."""
        if not (owner.has_state_texts and state.is_integer() and 1 <= state <= _MOST_STATES):
            return state
        if (owner, state) not in self._known:
            (text,) = await self._reader.read([Property(owner, "state-text", int(state))])
            if text is NO_ANSWER:
                return f"the device gives no answer for the text of state {state:g}"
            self._known[owner, state] = word_value(text)
        if (value := self._known[owner, state]) is not None:
            return value
        # It would pass for a mode's code. As a run status, 1 says the same.
        return 1.0 if state in MODE_CODES.values() else state

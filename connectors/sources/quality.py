"""Quality flags as gateways write them: OPC DA and UA codes, BACnet status flags, and words."""

import re
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import NamedTuple

from connectors.files.cells import STATES, is_bad_status
from connectors.sources.problems import quoted

GoodCodes = Collection[int | str] | None
"""The site file's `good_quality`."""
IsGood = bool | None
"""What a flag says of its value. None if the flag cannot be understood."""

_LONGEST_FLAG = 300
_OPC_DA_GOOD = range(192, 256)
# OPC DA's bad and uncertain codes, and the STALE of Sparkplug 3.0.
_BAD_CODES = frozenset([*range(36), *range(64, 92), 500])
# The top two bits of an OPC UA StatusCode are 00 for Good (Part 4, "StatusCode").
_OPC_UA_NOT_GOOD = range(0x4000_0000, 2**32)
_OPC_UA_BAD_AS_INT32 = range(-0x8000_0000, -0x4000_0000)
_OPC_UA_GOOD_SUBCODES = range(0x1_0000, 0x4000_0000)
# A value in alarm, or one that an operator has set, is still what the machine does.
_GOOD_WORDS = re.compile(
    r"good\b.*|(ok|okay|normal|valid|online|connected|success|reliable|fresh|none|no errors?"
    r"|no faults?( detected)?|(in |unacked |high |low )?alarm|overridden|override|manual|auto)"
)
_HEXADECIMAL_CODE = re.compile(r"\b0x([0-9a-f]{1,8})\b", re.IGNORECASE)
_WORD_EDGE = re.compile(r"(?<=[a-z])(?=[A-Z])|[_\s-]+")
_ITEM_EDGE = re.compile(r"[,;|/+{}\[\]]")
_BACNET_FLAGS = ("inalarm", "fault", "overridden", "outofservice")
"""In the order of the standard's bit string (ASHRAE 135, BACnetStatusFlags)."""
_BACNET_BAD_FLAGS = frozenset(["fault", "outofservice"])
_NO_FRESH_DATA = re.compile(
    r"\b(bad|nok\b|uncertain|stale|disconnected|not connected|unreachable|timeout|timed out"
    r"|comm\w* (loss|lost|fail|error|fault))"
)
_BITS = {"0": False, "f": False, "false": False, "1": True, "t": True, "true": True}


class Objection(NamedTuple):
    """Why a reading is bad."""

    reason: str
    understood: bool = True
    """False if the twin could not tell what the source meant, which a person has to settle."""


@lru_cache(maxsize=4096)
def _short_normal_key(key: str) -> str:
    return key.lower().replace("_", "").replace("-", "").lstrip("@")


def normal_key(key: str) -> str:
    """A key in lower case, without "_", "-" and a leading "@"."""
    return _short_normal_key(key) if len(key) < 100 else key


def _all_good(parts: list[IsGood]) -> IsGood:
    return False if False in parts else None if None in parts else True


def _whole_number(flag: object) -> int | None:
    if isinstance(flag, str):
        if match := _HEXADECIMAL_CODE.search(flag):  # Telegraf: "... StatusGood (0x0)"
            return int(match[1], 16)
        return int(flag) if re.fullmatch(r"\s*-?[0-9]{1,12}\s*", flag) else None
    if isinstance(flag, float) and flag.is_integer():
        return int(flag)
    return flag if isinstance(flag, int) and not isinstance(flag, bool) else None


def _items(text: str) -> list[str]:
    items = (_WORD_EDGE.sub(" ", item).strip(" \"'").lower() for item in _ITEM_EDGE.split(text))
    return [item for item in items if item]


def _shows_a_fault(item: str) -> bool:
    return is_bad_status(item) or _NO_FRESH_DATA.search(item) is not None


@lru_cache(maxsize=1024)
def _words(text: str, may_be_state: bool) -> IsGood:
    """Words such as "{ok}" or "Bad_Stale". A "status" may also be the machine's: "running"."""
    parts: list[IsGood] = []
    for item in _items(text):
        item = item.removeprefix("status ")
        if _GOOD_WORDS.fullmatch(item):
            parts.append(True)
        elif _shows_a_fault(item) or item.startswith(("not ", "nok", "unknown", "unavailable")):
            parts.append(False)
        elif item in STATES:
            parts.append(bool(STATES[item]) or (may_be_state and item != "false"))
        else:
            parts.append(None)
    return _all_good(parts)


def _opc_ua_code(code: int) -> IsGood:
    if code in _OPC_UA_NOT_GOOD or code in _OPC_UA_BAD_AS_INT32:
        return False
    return True if code in _OPC_UA_GOOD_SUBCODES else None


def _structured(flag: object) -> IsGood:
    """A StatusCode object (OPC UA Part 6, 5.4.2), a list of words, or BACnet's flags."""
    if isinstance(flag, dict):
        members = {normal_key(key): member for key, member in flag.items()}
        for key in ("code", "symbol", "name", "value"):
            if isinstance(members.get(key), int | float | str):
                return _status_code(members[key])
        return _status_flags(flag)  # also {}, since a Code of 0 is left out
    if isinstance(flag, list) and all(isinstance(item, str) for item in flag):
        return _words(",".join(flag)[:_LONGEST_FLAG], False)
    return _status_flags(flag) if isinstance(flag, list) else None


def _quality(flag: object) -> IsGood:
    code = _whole_number(flag)
    if code is None:
        if isinstance(flag, str):
            return _words(flag, False)
        return flag if isinstance(flag, bool) else _structured(flag)
    if code == 0 and isinstance(flag, str) and re.search(r"Good|\bOK\b", flag):
        return True  # OPC UA's 0, which Telegraf spells out. OPC DA's 0 is bad.
    if code == 1 or code in _OPC_DA_GOOD:
        return True
    return False if code in _BAD_CODES else _opc_ua_code(code)


def _status(flag: object) -> IsGood:
    code = _whole_number(flag)
    if code is None:
        return _words(flag, True) if isinstance(flag, str) else _quality(flag)
    return code == 0 or code in _OPC_DA_GOOD or _opc_ua_code(code)


def _status_code(flag: object) -> IsGood:
    """OPC UA's, whose low bits only add detail. HTTP's errors are taken for what they are."""
    code = _whole_number(flag)
    if code is None:
        return _quality(flag)
    return code not in range(400, 600) if 0 <= code < 0x1_0000 else _opc_ua_code(code)


def _bits(bits: list[object]) -> IsGood:
    if len(bits) != len(_BACNET_FLAGS):
        return None
    return _named_flags(dict(zip(_BACNET_FLAGS, bits, strict=True)))


def _named_flags(flags: dict[str, object]) -> IsGood:
    parts: list[IsGood] = []
    for name, flag in flags.items():
        is_set = _truth(flag)
        if is_set is None or (is_set and name not in (*_BACNET_FLAGS, "alarm")):
            parts.append(False if is_set and _words(name, False) is False else None)
        else:
            parts.append(not (is_set and name in _BACNET_BAD_FLAGS))
    return _all_good(parts)


def _status_flags(flag: object, depth: int = 0) -> IsGood:
    """BACnet's four flags: by name, as bits, or as a number whose lowest bit is "in alarm"."""
    if depth > 4:
        return None
    if isinstance(flag, dict):
        members = {normal_key(key): member for key, member in flag.items()}
        if "value" in members:  # node-bacnet: {"value": [2], "bitsUsed": 4}
            return _status_flags(members["value"], depth + 1)
        return _named_flags(members)
    if isinstance(flag, list):
        if len(flag) == 1:
            return _status_flags(flag[0], depth + 1)
        if all(isinstance(item, str) and item.lower() not in _BITS for item in flag):
            return _words(",".join(flag)[:_LONGEST_FLAG], False)
        return _bits(flag)
    if isinstance(flag, str):
        items = _items(flag)
        if len(items) == 1 and re.fullmatch("[01]{4}|[tf]{4}", items[0]):
            items = list(items[0])
        if len(items) > 1 and all(item in _BITS for item in items):
            return _bits(list(items))
        if _whole_number(flag) is None:
            return _words(flag, False)
    code = _whole_number(flag)
    if code is None or code not in range(16):
        return None
    return _bits([code >> bit & 1 for bit in range(4)])


def _reliability(flag: object) -> IsGood:
    """BACnet's, of which only no-fault-detected, number 0, is good."""
    code = _whole_number(flag)
    return _quality(flag) if code is None else code == 0


def _truth(flag: object) -> bool | None:
    if isinstance(flag, str):
        word = flag.strip().lower()
        return bool(STATES[word]) if word in STATES else _BITS.get(word)
    return bool(flag) if isinstance(flag, int | float) and flag in (0, 1) else None


def _fault(flag: object) -> IsGood:
    """A flag that is set, or an error's code or text, where the value is bad."""
    if (is_set := _truth(flag)) is not None:
        return not is_set
    if isinstance(flag, str):
        return _words(flag, False) is True
    # A fraction is the measurement's own error.
    return not flag or (isinstance(flag, float) and not flag.is_integer())


def _state(flag: object) -> IsGood:
    """Under a key that may well mean something else, only what plainly shows a fault counts."""
    if isinstance(flag, str):
        return not (is_of_the_data(flag) or any(map(_shows_a_fault, _items(flag))))
    return _status(flag) is not False if isinstance(flag, dict | list) else not is_of_the_data(flag)


def _not_denied(flag: object) -> IsGood:
    return _truth(flag) is not False


@lru_cache(maxsize=1024)
def _says_no_fresh_data(text: str) -> bool:
    code = _whole_number(text)
    return any(map(_NO_FRESH_DATA.search, _items(text))) if code is None else is_of_the_data(code)


def is_of_the_data(flag: object) -> bool:
    """Whether a status says that the data are bad, in a way that no machine's state would."""
    if isinstance(flag, dict):
        flag = flag.get("Code") or flag.get("Symbol")
    if isinstance(flag, str):
        return _says_no_fresh_data(flag[:_LONGEST_FLAG])
    # Where OPC UA's Uncertain and Bad codes lie, without the low bits that add detail.
    return ((_whole_number(flag) or 0) & 0xFE00_FFFF) in (0x4000_0000, 0x8000_0000)


FLAG_READERS: dict[str, Callable[[object], IsGood]] = {
    **dict.fromkeys(["quality", "q", "qual", "qualitycode", "dataquality"], _quality),
    **dict.fromkeys(["status", "curstatus"], _status),
    "statuscode": _status_code,
    "statusflags": _status_flags,
    "reliability": _reliability,
    **dict.fromkeys(["valid", "isvalid", "good", "isgood", "ok"], _truth),
    **dict.fromkeys(["online", "connected", "available", "reliable", "success"], _not_denied),
    **dict.fromkeys(["outofservice", "fault", "stale", "invalid", "error"], _fault),
    **dict.fromkeys(["bad", "questionable", "uncertain", "unreliable", "offline"], _fault),
    "state": _state,
}
"""By the flag's kind, which is its usual normal key."""
_OTHER_KEY = re.compile(
    r"(?:is|has)?(?:opc(?:ua|da)?|point|tag|value|data|sensor|read|event)?"
    rf"({'|'.join(kind for kind in FLAG_READERS if kind != 'q')}"
    r"|qualities|err|health|validity|flags)"
    r"(?:code|name|string|text|message|msg|status|flags?)?"
)
_KIND_OF_STEM = {
    **dict.fromkeys(["quality", "qualities"], "qual"),
    **dict.fromkeys(["status", "health", "validity", "flags"], "state"),
    "err": "error",
}
_NUMBERED_BY_GATEWAY = (_quality, _status)


def flag_kind(key: str) -> str | None:
    """The kind of flag that a normal key holds, also in a longer form such as "opcquality"."""
    if key in FLAG_READERS:
        return key
    match = _OTHER_KEY.fullmatch(key)
    return _KIND_OF_STEM.get(match[1], match[1]) if match else None


@lru_cache(maxsize=1024)
def _is_plainly_good(kind: str, flag: str | float) -> bool:
    """Nearly every flag is one of a few good ones."""
    return FLAG_READERS[kind](flag) is True


def objection_to(kind: str, key: str, flag: object, good: GoodCodes = None) -> Objection | None:
    """What a flag has against its value. `kind` is in FLAG_READERS, and `key` is as written."""
    if flag is None:
        return None
    if isinstance(flag, str):
        flag = flag[:_LONGEST_FLAG]
    if not good and isinstance(flag, str | float) and _is_plainly_good(kind, flag):
        return None
    read, code = FLAG_READERS[kind], _whole_number(flag)
    is_good = read(flag)
    if good and read in _NUMBERED_BY_GATEWAY:
        words = [word.casefold() for word in good if isinstance(word, str)]
        if code in good or (isinstance(flag, str) and flag.strip().casefold() in words):
            return None
        if read is _quality and code is not None and len(words) < len(good):
            is_good = False
    if is_good:
        return None
    shown = f"{quoted(key, 40)} is {quoted(flag if code is None else code, 60)}"
    if is_good is False:
        advice = ". If that means good, list it in good_quality" * (code == 0)
        return Objection(f"the source flags it as bad: {shown}{advice}")
    advice = ". If it means good, list it in good_quality" * (read in _NUMBERED_BY_GATEWAY)
    return Objection(f"{shown}, which the twin does not understand{advice}", understood=False)

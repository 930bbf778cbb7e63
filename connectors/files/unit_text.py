"""Recognise the units that files write in headers and cells. Converting them is not done here."""

import re
import unicodedata

_UNIT = re.compile(
    r"[cfk%]|%(rh|rla|fla)|rh|pct|percent|celsius|fahrenheit|kelvin|(delta|Δ|δ)[cfk]"
    r"|[km]?(w|wh|va|var|j|pa[ag]?)|(kilo|mega)?watt(s|hours?)?|kilopascals?|k?btu(/?hr?)?|mbh|hp"
    r"|tons?(ofrefrigeration)?|tr|rt|kw/(ton|rt|tr)|wh/interval"
    r"|psi[agd]?|m?bar[ag]?|hpa|in(ch(es)?)?(of)?(wc|wg|h2o|hg|water)|mmhg|ft(h2o|wc)|kgf?/cm2"
    r"|gpm|gph|[as]?cfm|lps|lpm|cmh|(l|m3|ft3|gal|kg|lb|m)/(s|sec|min|h|hr)|m3h|gal|m3|l"
    r"|hz|rpm|[mk]?a|amps?|amperes?|[mk]?v|volts?|ppm|w/m2|kj/kg|g/kg|kg|lb"
    r"|m?s|sec|seconds?|min|minutes?|h|hr|hours?|days?"
)
_IN_BRACKETS = re.compile(
    r"(.*?)\s*(?:\(((?:[^()]|\([ag]\))*)\)|\[([^\[\]]*)\])(\.\d+)?", re.DOTALL
)
_BEFORE_ID = re.compile(r"(.+?)\s*\[([^\[\]]*)\]\s*\[\d+\]")
_AFTER_NAME = re.compile(r"(.*?)[\s,_/]*(°\s?[CFcf]|(?<=[\s,])(?:deg ?[CF]|%|kW|psi[ag]|gpm))")
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "m": 1e-3}
_SCALABLE = re.compile(r"([kKMm]?)(W|Wh|Pa|bar|A|V|VA)")
_ODD_DEGREES = re.compile(r"[∆Δ]?(?:Â°|Âº|˚|\ufffd|o|\[deg|[Dd]elta[ _]?°?)([CF])]?|∆°?([CFK])")
_USUAL = {
    **dict.fromkeys(["galuk/min", "gal(uk)/min", "igal/min"], "igpm"),
    "m3h": "m3/h",
    "cfs": "cubic-feet-per-second",
    "mgd": "megagallon/day",
    **dict.fromkeys(["mmbtu/h", "mmbtu/hr", "megabtus_per_hour"], "mega-btus-per-hour"),
    "mmbtu": "mega-btus",
    "n/m2": "Pa",
    "lbf/in2": "psi",
}


def usual_spelling(unit: str) -> str:
    """A stated unit in a spelling that can be held against the site file's.

    It mends degree signs that were mistyped or decoded wrongly, and Haystack's rarer symbols.
    """
    text = unit.strip()
    if degrees := _ODD_DEGREES.fullmatch(text):
        scale = degrees[1] or degrees[2]
        return scale if scale == "K" else f"°{scale}"
    text = text.replace("₂", "2")
    return _USUAL.get(text.lower().replace(" ", "").replace("²", "2").replace("³", "3"), text)


def unit_key(text: str) -> str:
    """A key shared by the spellings of one unit, such as "deg F" and "°F"."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower()
    return re.sub(r"deg(rees?)?|[\s°._()^\ufffd-]", "", text)


def is_unit(text: str) -> bool:
    return len(text) < 30 and _UNIT.fullmatch(unit_key(text)) is not None


def split_unit(header: str) -> tuple[str, str | None]:
    """A header without its unit, and the unit: "Power (kW)" gives "Power" and "kW"."""
    if len(header) > 300:
        return header, None
    plain = header.replace("（", "(").replace("）", ")").replace("℃", "°C").replace("℉", "°F")
    if (match := _IN_BRACKETS.fullmatch(plain)) and is_unit(unit := match[2] or match[3] or ""):
        return match[1] + (match[4] or ""), unit.strip()
    if (match := _BEFORE_ID.fullmatch(plain)) and is_unit(match[2]):
        return match[1], match[2].strip()
    if (match := _AFTER_NAME.fullmatch(plain)) and match[1]:
        return match[1], match[2]
    return header, None


def scale_between(unit: str, target: str) -> float | None:
    """The factor from `unit` to `target`, if they differ at most by a prefix: "W" and "kW"."""
    ours, theirs = _SCALABLE.fullmatch(unit), _SCALABLE.fullmatch(target)
    if ours and theirs and ours[2] == theirs[2]:
        return _PREFIXES[ours[1]] / _PREFIXES[theirs[1]]
    return 1.0 if unit_key(unit) == unit_key(target) else None

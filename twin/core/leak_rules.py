"""Which law on refrigerant leaks a site's time zone suggests."""

from typing import Literal

LeakRules = Literal["eu", "us", "none"]

# IANA names, aliases included. "CET", "EET" and "UTC" are left out: they name no country.
_EU_CITIES = {
    "Europe": "Amsterdam Athens Berlin Bratislava Brussels Bucharest Budapest Busingen Copenhagen "
    "Dublin Helsinki Lisbon Ljubljana Luxembourg Madrid Malta Mariehamn Nicosia Paris Prague Riga "
    "Rome Sofia Stockholm Tallinn Vienna Vilnius Warsaw Zagreb",
    "Asia": "Nicosia",
    "Africa": "Ceuta",
    # The outermost regions, where EU law applies (Treaty on the Functioning of the EU, 349).
    "Atlantic": "Azores Canary Madeira",
    "America": "Cayenne Guadeloupe Marigot Martinique",
    "Indian": "Mayotte Reunion",
}
_EU_ZONES = {"Eire", "Poland", "Portugal"} | {
    f"{area}/{city}" for area, cities in _EU_CITIES.items() for city in cities.split()
}
_US_CITIES = {
    "America": "Adak Anchorage Atka Boise Chicago Denver Detroit Fort_Wayne Indianapolis Juneau "
    "Knox_IN Los_Angeles Louisville Menominee Metlakatla New_York Nome Phoenix Puerto_Rico "
    "Shiprock Sitka St_Thomas Virgin Yakutat",
    "Pacific": "Guam Honolulu Pago_Pago Saipan Samoa",
}
_US_ZONES = {f"{area}/{city}" for area, cities in _US_CITIES.items() for city in cities.split()}
_US_AREAS = ("US/", "America/Indiana/", "America/Kentucky/", "America/North_Dakota/")


def proposed_leak_rules(time_zone: str) -> LeakRules:
    """The value to propose for `maintenance.leak_check_rules`, from an IANA time zone's name."""
    if time_zone in _EU_ZONES:
        return "eu"
    return "us" if time_zone in _US_ZONES or time_zone.startswith(_US_AREAS) else "none"

"""The words of an equipment list: its usual headings, and its types of equipment."""

import re

HEADINGS = {
    "id": "tank id, unit id, tag, tank no, tank, tank name, unit name, name, unit, tag no, tag id, "
    "equipment tag, equipment no, equipment id, equipment tag no, item tag, item no, unit no, "
    "asset id, asset no, vessel, equipment name, equipment, item, ref, no",
    "kind": "type, equipment type, tank type, vessel type, unit type, storage type, roof type, "
    "type roof, type equipment",
    "x": "easting, east, e",
    "y": "northing, north, n",
    "diameter": "tank diameter, d",
    "height": "tank height, h",
    "volume": "tank volume, capacity, working capacity, working volume, net capacity, net volume, "
    "operating capacity, operating volume, usable capacity, safe fill capacity, storage capacity, "
    "gross capacity, gross volume, design capacity, max capacity, maximum capacity, "
    "total capacity, total volume, v",
    "substance": "fuel, product, stored product, product stored, product name, contents, content, "
    "fluid, liquid, stored liquid, medium, chemical, commodity, material stored, stored material, "
    "service, material",
    "content": "contents, inventory, mass, stored mass, capacity",
    "density": "product density, liquid density",
    "value": "replacement value, replacement cost, asset value, insured value, total value",
    "emptied": "empty",
    "fireproofed": "fireproof, fireproofing, pfp",
    "fireproof_minutes": "fireproofing, pfp, pfp rating, fire rating",
    "empty_cost": "emptying cost, cost emptying",
    "fireproof_cost": "fireproofing cost, pfp cost, cost fireproofing",
    "cool_cost": "cooling cost, deluge cost, water spray cost, sprinkler cost, cost cooling",
    "frequency": "release frequency, leak frequency, loc frequency",
    "bund": "bund no, bund id, bund name, dike, dike no, dike id, dyke, dyke no, berm",
}
"""Other headings of a unit's fields, the preferred ones first."""

_KINDS = (
    ("atmospheric", r"atm\w*|(non|un|not|no|low|ambient) ?pressur\w*"),
    (
        "pressurised",
        r"pressur\w*+(?!\W*(and )?(vac|vent|relief))|spheres?|spherical(?! (dome|roof))|spheroid"
        r"|horton|bullets?|mounded",
    ),
    (
        "atmospheric",
        r"roof|floating|floater|fixed|cone|conical|domed?|geodesic|open top|[eic]?frt?|[cd]rt?|ast"
        r"|api ?6[25]0|en ?14015|refrigerated|cryogenic",
    ),
)
_NO_VESSEL = (
    r"pumps?|pumphouse|rack|gantry|loading|bay|manifold|building|house|room|office|station"
    r"|substation|jetty|berth|skid|warehouse|workshop|pit|basin|sump|compressor|vru"
)
_ANY_TANK = r"tanks?|storage|vertical|horizontal|other"


def kind_of(words: str) -> str | None:
    """The kind of unit that a type of equipment or of roof shows, if it shows one.

    >>> [kind_of(words) for words in ("Storage tank, EFR", "LPG bullet", "Pump house", "Drum")]
    ['atmospheric', 'pressurised', 'atmospheric', None]
    """
    kinds = (*_KINDS, ("atmospheric", _NO_VESSEL))
    return next((kind for kind, pattern in kinds if _has(pattern, words)), None)


def is_any_tank(words: str) -> bool:
    """Whether a type says no more than that the unit is a tank."""
    return _has(_ANY_TANK, words) and not _has("vessel|drum", words)


def _has(pattern: str, words: str) -> bool:
    return bool(re.search(rf"(?i)\b({pattern})\b", re.sub(r"[-_]", " ", words)))

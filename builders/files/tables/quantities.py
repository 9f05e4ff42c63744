"""Units of measurement: their spellings, and conversion between them."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import TypeVar

from builders.declared import MONEY
from dbn.arrays import FloatArray

_Value = TypeVar("_Value", float, FloatArray)

# Each kind of quantity: the size of a unit in terms of the first, and its spellings. Sizes are
# exact fractions, so that 24800 W/m2 is the same float as 24.8 kW/m2. "gal" and "ton" are left out
# because each has several sizes.
_KINDS: tuple[dict[str, str], ...] = (
    {
        "1": "kW/m2, kJ/m2/s, kJ/s/m2",
        "1/1000": "W/m2, J/m2/s, J/s/m2",
        "1/1000000": "mW/m2",
        "10": "W/cm2, J/cm2/s",
        "1/100": "mW/cm2",
        "1000": "MW/m2",
        "41.84": "cal/cm2/s, cal/s/cm2",
        "0.001163": "kcal/m2/h, kcal/h/m2",
        "0.003154590745": "Btu/h/ft2, Btu/ft2/h",
        "11.356526682": "Btu/s/ft2, Btu/ft2/s",
        "3.154590745": "kBtu/h/ft2, kBtu/ft2/h",
        "100000000/9290304": "kW/ft2",
    },
    {
        "1": "m, mE, mN",
        "1/100": "cm",
        "1/1000": "mm",
        "1000": "km",
        "0.3048": "ft, '",
        "1200/3937": "US survey ft, US ft, ftUS",
        "0.0254": 'in, inch, inches, "',
        "0.9144": "yd, yard, yards",
    },
    {"1": "m2", "0.09290304": "ft2", "10000": "ha"},
    {
        "1": "m3, cbm, kL, kilolitres",
        "1/1000": "L, litre, litres, liter, liters, ltr",
        "1000": "ML, megalitres",
        "0.028316846592": "ft3",
        "0.158987294928": "bbl, bbls, barrel, barrels",
        "158.987294928": "kbbl",
        "0.003785411784": "US gal, US gallons",
        "0.00454609": "UK gal, UK gallons, imp gal, imperial gallons",
    },
    {
        "1": "kg",
        "1/1000": "g",
        "1000": "t, te, tonne, tonnes, metric tons",
        "0.45359237": "lb, lbs, pounds",
    },
    {"1": "kg/m3, g/L", "1000": "t/m3, g/cm3, kg/L, g/mL", "16.01846337396": "lb/ft3"},
    {
        "1": "m/s, m s-1",
        "5/18": "km/h, kph, kmph",
        "463/900": "kn, kt, kts, knot, knots",
        "0.44704": "mph, miles/h",
        "0.3048": "ft/s",
    },
    {"1": "deg, °, degree, degrees"},
    {"1": "K, C, °C, deg C", "5/9": "F, °F, deg F"},
    {"1": "fraction", "1/100": "%, percent"},
    {
        "1": "Pa",
        "100": "mbar, hPa",
        "1000": "kPa",
        "100000": "bar",
        "1000000": "MPa",
        "101325": "atm",
        "6894.757293168": "psi",
    },
    {
        "1": "s",
        "60": "min, mins, minute, minutes",
        "3600": "h",
        "86400": "days, d, day",
        "604800": "week, weeks",
    },
    {
        "1": "1/year, 1/yr, 1/y, 1/a, year-1, yr-1, y-1, a-1, 1/annum, "
        "1/tank/year, 1/tank/yr, events/year, events/yr"
    },
    {"1": "1/m, m-1"},
    {"1": "J/kg", "1000": "kJ/kg", "1000000": "MJ/kg", "2326": "Btu/lb"},
    {"1": "J/kg/K, J/kg/°C", "1000": "kJ/kg/K, J/g/K, kJ/kg/°C"},
    {"1": "kg/m2/s, kg/s/m2, kg m-2 s-1", "1/1000": "g/m2/s"},
    {"1": "J/mol", "1000": "kJ/mol"},
)
_ABSOLUTE_ZERO = {"c": -273.15, "°c": -273.15, "degc": -273.15}
_ABSOLUTE_ZERO |= dict.fromkeys(("f", "°f", "degf"), -459.67)

_CURRENCY = (
    r"(k|mm?)?(?:us(?=\$))?"
    r"([€$£¥₹₽]|eur|euros?|usd|dollars|gbp|jpy|cny|rmb|chf|cad|aud|inr|rub|nok|sek|dkk|pln|brl|krw)"
    r"(k|m[mn]?|thousands?|millions?|'?000s?)?"
)
_SAME_CURRENCY = {
    "€": "eur",
    "euro": "eur",
    "euros": "eur",
    "$": "usd",
    "dollars": "usd",
    "£": "gbp",
}
_MULTIPLE = (
    r"(?i)(?:[x*\u00d7] ?)?"
    r"(?:(?P<thousand>thousands?|1,?000s?|'?000s?)|(?P<million>millions?)"
    r"|(?:10\^|1e|10(?=-))(?P<power>[-+]?\d{1,2}))(?!\d)(?: of)? ?"
)
_WORDS = {
    r"(?:met(?:re|er)s?)": "m",
    r"f(?:ee|oo)t|^(?:fuss|pieds|voet)$": "ft",
    r"watts?": "w",
    r"kilo(?=[wm]\b)": "k",
    r"centi(?=m\b)": "c",
    r"milli(?=m\b)": "m",
    r"(?:hours?|hrs?)\b": "h",
    r"sec(?:onds?)?\b": "s",
    r"(?:square|sq)\.? ?(c?m|ft)": r"\g<1>2",
    r"(?:cubic|cu)\.? ?(m|ft)": r"\g<1>3",
    r"^(1 ?/|/|per )": "per",
    r" per ": "/",
}

FACTOR = (
    r"(?i)(?<![\w.])(?<!\d )(?:[x*\u00d7]|times|divided by) ?10+(?:,000)*\b(?! ?[x\u00d7]| ?m\b)"
)
"""A factor by which a caption says that the numbers are scaled, as in "Capacity x 1000"."""

UNUSABLE = {
    "m": "imperial, us customary, us units, english units, field units, miles, chains, furlongs",
    "m3": "gal, gals, gallon, gallons, mbbl, mmbbl, mgal, kgal",
    "kg": "ton, tons, mt",
    "m/s": "beaufort, bft",
    "kW/m2": "sun, suns, tdu, langley, langleys, w, kw, mw, hp, btu, kj, mj, kcal, cal",
}
"""Words that speak of a unit, but not of one size, under the unit in whose place they stand."""


@lru_cache(maxsize=1024)
def _key(unit: str) -> str:
    """What the spellings of a unit share: ``kW/m²``, ``kW m-2`` and ``kW/(sq m)`` give ``kwm2``."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).strip("()[] ")
    # Case tells milli from mega. It cannot in "mw", which is then no unit.
    text = re.sub(r"^m(?=W|Pa|J)", "milli", text)
    text = re.sub(r"^M(?=[Ww]|[Ll]$)", "mega", text).casefold()
    for pattern, short in _WORDS.items():
        text = re.sub(pattern, short, text)
    return re.sub(r"[\s/_^*·⋅.()\[\]\u2212-]", "", text)


@lru_cache(maxsize=1024)
def _scaled(unit: str) -> tuple[int, str]:
    """The power of ten in a unit such as ``1000 bbl`` or ``10^-4/yr``, and the key of the rest."""
    text = re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", unit.strip("()[] "))
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("\u2212", "-")
    multiple = re.match(_MULTIPLE, text)
    if multiple is None:
        return 0, _key(unit)
    power = 3 if multiple["thousand"] else 6 if multiple["million"] else int(multiple["power"])
    return power, _key(text[multiple.end() :])


@cache
def _sizes() -> list[dict[str, str]]:
    return [
        {_key(name): size for size, names in kind.items() for name in names.split(", ")}
        for kind in _KINDS
    ]


def is_unit(text: str) -> bool:
    """Whether text names a unit of any quantity."""
    return bool(text) and any(_scaled(text)[1] in sizes for sizes in _sizes())


def in_place_of(text: str) -> str | None:
    """The unit in whose place an `UNUSABLE` word stands."""
    word = text.casefold().strip("()[]. ")
    return next((unit for unit, words in UNUSABLE.items() if word in words.split(", ")), None)


def currency(unit: str) -> str | None:
    """The currency that a unit such as ``k€`` names, if it names one."""
    match = re.fullmatch(_CURRENCY, _scaled(unit)[1]) if unit else None
    return _SAME_CURRENCY.get(match[2], match[2]).upper() if match else None


def fits(stated: str, wanted: str | None) -> bool:
    """Whether a number in the `stated` unit can be given in the `wanted` one."""
    return wanted is not None and convert(1.0, stated, wanted) is not None


def convert(value: _Value, stated: str, wanted: str) -> _Value | None:
    """A value in another unit, or None if the two do not measure the same thing.

    >>> convert(24800.0, "W/m²", "kW/m2"), convert(50.0, "°F", "C"), convert(1.0, "kg", "m")
    (24.8, 10.0, None)
    """
    (power, old), new = _scaled(stated), _key(wanted)
    if wanted == MONEY:
        match = re.fullmatch(_CURRENCY, old)
        if match is None:
            return value * 10.0**power if power and not old else None
        power += sum(6 if word[0] == "m" else 3 for word in (match[1], match[3]) if word)
        return value * 10.0**power
    if old == new and not power:
        return value
    sizes = next((sizes for sizes in _sizes() if old in sizes and new in sizes), None)
    if sizes is None:
        return None
    from fractions import Fraction

    ratio = Fraction(sizes[old]) / Fraction(sizes[new]) * Fraction(10) ** power
    zero = Fraction(str(_ABSOLUTE_ZERO.get(new, 0))) / ratio
    zero -= Fraction(str(_ABSOLUTE_ZERO.get(old, 0)))
    return (value + float(zero)) * float(ratio.numerator) / float(ratio.denominator)


def advice(wanted: str | None) -> str:
    """The fix for a unit that does not fit."""
    if wanted is None:
        return "Give a plain number."
    if wanted == MONEY:
        return "Give a plain number, or one in a currency such as EUR."
    for kind, sizes in zip(_KINDS, _sizes(), strict=True):
        if _key(wanted) in sizes:
            units = dict.fromkeys([wanted, *(names.split(", ")[0] for names in kind.values())])
            return f"Give it in {' or '.join(units)}."
    return f"Give it in {wanted}."


def split_unit(heading: str) -> tuple[str, str | None]:
    """A heading and the unit in brackets at its end, if it has one.

    >>> split_unit("Flux [kW/(sq m)]"), split_unit("kind")
    (('Flux', 'kW/(sq m)'), ('kind', None))
    """
    start = re.search(r"[(\[]", heading)
    if start is None or heading[-1] not in ")]":
        return heading, None
    return heading[: start.start()].strip(), heading[start.end() : -1].strip()

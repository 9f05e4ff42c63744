"""Fuels and how fast their pools burn."""

import math
import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache

from dbn.checks import number
from dbn.errors import InputError, unknown

_BOILING = ("boiling_point", "heat_of_vaporisation", "heat_capacity")
_RANGES = {
    "burning_rate": ("kg/m2/s", 0.001, 1.0),
    "extinction": ("1/m", 0.01, 1000.0),
    "boiling_point": ("C", -273.0, 1000.0),
    "heat_of_vaporisation": ("kJ/kg", 10.0, 10_000.0),
    "heat_capacity": ("kJ/kg/K", 0.1, 20.0),
}


@dataclass(frozen=True)
class Fuel:
    """A liquid that burns as a pool. It needs a burning rate, boiling data, or both.

    Attributes:
        name: What the `substance` column of the unit table calls it.
        heat_of_combustion: MJ/kg.
        burning_rate: kg/m2/s of a very large pool.
        extinction: 1/m; the product k beta, by which a small pool burns more slowly.
        boiling_point: Degrees Celsius.
        heat_of_vaporisation: kJ/kg.
        heat_capacity: kJ/kg/K of the liquid.

    >>> Fuel("slops", heat_of_combustion=41, burning_rate=0.04).rate(20.0, 15.0)
    0.04
    """

    name: str = field(metadata={"aliases": ("fuel", "substance")})
    _: KW_ONLY
    heat_of_combustion: float = field(metadata={"unit": "MJ/kg"})
    burning_rate: float | None = field(default=None, metadata={"unit": "kg/m2/s"})
    extinction: float | None = field(default=None, metadata={"unit": "1/m", "aliases": ("k beta",)})
    boiling_point: float | None = field(default=None, metadata={"unit": "C"})
    heat_of_vaporisation: float | None = field(
        default=None, metadata={"unit": "kJ/kg", "aliases": ("heat of vaporization",)}
    )
    heat_capacity: float | None = field(default=None, metadata={"unit": "kJ/kg/K"})

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A fuel's name must be text that is not blank, not {self.name!r}.")
        fields = self.__dict__
        # The ranges are wide enough for any liquid, and narrow enough to catch a wrong prefix.
        what = f"{self.name}: heat_of_combustion in MJ/kg"
        fields["heat_of_combustion"] = number(self.heat_of_combustion, what, 1, 150)
        for name, (unit, low, high) in _RANGES.items():
            if fields[name] is not None:
                fields[name] = number(fields[name], f"{self.name}: {name} in {unit}", low, high)
        lacking = [name for name in _BOILING if fields[name] is None]
        if 0 < len(lacking) < len(_BOILING):
            raise InputError(f"{self.name}: boiling data also need {' and '.join(lacking)}.")
        if lacking and self.burning_rate is None:
            raise InputError(f"{self.name} needs a burning_rate, or else {', '.join(_BOILING)}.")

    def boiling_rate(self, temperature: float) -> float | None:
        """``0.001 Hc / (Hv + cp max(Tb - T, 0))`` in kg/m2/s; None without boiling data.

        >>> round(FUELS["benzene"].boiling_rate(15.0), 4)
        0.0792
        """
        if None in (self.boiling_point, self.heat_of_vaporisation, self.heat_capacity):
            return None
        boiling_point, vaporisation, capacity = (self.__dict__[name] for name in _BOILING)
        warming = capacity * max(boiling_point - temperature, 0)
        return self.heat_of_combustion / (vaporisation + warming)

    def rate(self, diameter: float, temperature: float) -> float:
        """``m_inf (1 - exp(-k beta D))`` in kg/m2/s; the boiling rate stands in for no m_inf."""
        large = self.burning_rate or self.boiling_rate(temperature) or 0.0
        return (
            large if self.extinction is None else -large * math.expm1(-self.extinction * diameter)
        )


_COLUMNS = ("heat_of_combustion", "burning_rate", "extinction", *_BOILING)
# docs/hazards/fire-models.md says where each number comes from.
_TABLE = {
    "acetone": (28.54, None, None, 56.1, 501.0, 2.175),
    "benzene": (40.15, 0.085, 2.7, 80.05, 394.0, 1.74),
    "butane": (45.7, 0.078, 2.7, None, None, None),
    "crude oil": (42.6, 0.045, 2.8, None, None, None),
    "diesel": (44.4, 0.045, 2.1, None, None, None),
    "ethanol": (26.8, 0.015, None, 78.3, 837.0, 2.438),
    "fuel oil": (41.0, 0.035, None, None, None, None),
    "gasoline": (43.7, 0.055, 2.1, None, None, None),
    "heptane": (44.56, None, None, 98.4, 317.1, 2.242),
    "hexane": (44.73, None, None, 68.7, 334.8, 2.27),
    "kerosene": (43.2, 0.039, 3.5, None, None, None),
    "LPG": (46.0, 0.099, 1.4, None, None, None),
    "methanol": (19.91, None, None, 64.6, 1098.9, 2.531),
    "styrene": (40.51, None, None, 145.0, 371.6, 1.747),
    "toluene": (40.9, None, None, 110.6, 360.1, 1.7),
    "xylene": (40.81, None, None, 138.2, 336.0, 1.71),
}
FUELS = {
    name: Fuel(name, **dict(zip(_COLUMNS, row, strict=True)))  # type: ignore[arg-type]
    for name, row in _TABLE.items()
}

_OTHER_NAMES = {
    "butane": "n butane",
    "crude oil": "crude, brent, wti",
    "diesel": "diesel fuel, diesel oil, gas oil, gasoil, ulsd, lsd, hsd, ado, ago, derv, mgo, mdo, "
    "heating oil, no 2 fuel oil, no 2 oil, fuel oil no 2, fuel oil 2, 2 fuel oil, light fuel oil",
    "ethanol": "ethyl alcohol, bioethanol, fuel ethanol",
    "fuel oil": "heavy fuel oil, hfo, hsfo, lsfo, vlsfo, ifo, bunker, bunker fuel, bunker c, "
    "residual fuel oil, no 6 fuel oil",
    "gasoline": "petrol, motor gasoline, mogas, motor spirit, pms, unleaded, ulp, ulg, rbob, cbob, "
    "avgas, aviation gasoline, naphtha",
    "heptane": "n heptane",
    "hexane": "n hexane",
    "kerosene": "kerosine, kero, jet, jet fuel, jet a, jet a1, jet a 1, jp 5, jp 8, jp5, jp8, "
    "avtur, atf, atk, dpk, aviation turbine fuel",
    "lpg": "propane, liquefied petroleum gas, autogas",
    "methanol": "methyl alcohol, meoh",
    "styrene": "styrene monomer",
    "xylene": "p xylene, o xylene, m xylene, xylenes, mixed xylenes, paraxylene",
}
_SYNONYMS = {other: name for name, others in _OTHER_NAMES.items() for other in others.split(", ")}
_GRADE = (
    r"\b(premium|regular|super|midgrade|light|heavy|sweet|sour|marine|automotive|road|red|dyed"
    r"|winter|summer|denatured|anhydrous|(ultra )?(low|high) sul(ph|f)ur|grade|ron|octane|ppm|en"
    r"|e5|e10|b5|b7|b10|100 ?ll|\d\d+(ppm)?)\b"
)

NOTHING = "nothing"
_INERT = (
    rf"{NOTHING}|none|empty|empty tank|out of service|air|nitrogen|foam|foam concentrate|caustic"
    r"|caustic soda|brine|((fire|fire ?fighting|raw|fresh|sea|potable|drinking|cooling|process"
    r"|storm|rain|service|utility|treated|demin|deminerali[sz]ed) ?)?water"
)


@lru_cache(maxsize=1024)
def fuel_key(name: str) -> str:
    """A name without the letter case, spaces and hyphens that do not tell fuels apart."""
    return " ".join(name.casefold().replace("_", " ").replace("-", " ").split())


def is_inert(name: str, own: Iterable[Fuel] = ()) -> bool:
    """Whether a substance is water, nothing or the like, and not one of the site's `own` fuels."""
    key = fuel_key(str(name))
    return bool(re.fullmatch(_INERT, key)) and all(fuel_key(fuel.name) != key for fuel in own)


def is_liquefied_gas(name: str) -> bool:
    """Whether a substance is usually held under pressure."""
    return _built_in(fuel_key(name)) in ("lpg", "butane")


def burns_as_gasoline(name: str, own: Iterable[Fuel] = ()) -> bool:
    """Whether a substance is naphtha or avgas, for which gasoline's data stand in."""
    key = fuel_key(str(name))
    is_own = any(fuel_key(fuel.name) == key for fuel in own)
    return (
        not is_own
        and bool(re.search("naphtha|avgas|aviation", key))
        and _built_in(key) == "gasoline"
    )


def _built_in(key: str) -> str | None:
    """The built-in fuel that a trade name means, with or without its grade.

    >>> [_built_in(key) for key in ("premium unleaded 98", "diesel (ulsd)", "diesel/gasoline")]
    ['gasoline', 'diesel', None]
    """
    names = {fuel_key(name): fuel_key(name) for name in FUELS} | _SYNONYMS
    any_name = rf"\b({'|'.join(sorted(names, key=len, reverse=True))})\b"
    words = " ".join(re.sub(r"[()/,.#]", " ", key).split())
    meant = {names[name] for name in re.findall(any_name, words)}
    is_all = not re.sub(_GRADE, "", re.sub(any_name, "", words)).strip()
    return meant.pop() if is_all and len(meant) == 1 else None


def find_fuel(name: str, own: Iterable[Fuel] = ()) -> Fuel:
    """The fuel of that name. One of `own` goes before a built-in one."""
    known = {fuel_key(fuel.name): fuel for fuel in (*FUELS.values(), *own)}
    key = fuel_key(str(name))
    found = known.get(key) or known.get(_built_in(key) or key)
    if found is None and is_inert(name):
        raise InputError(f"{name!r} does not burn, and this analysis needs a fuel.")
    if found is None:
        names = (fuel.name for fuel in known.values())
        raise InputError(
            f"{unknown('fuel', name, names)} Or define it under [[site.fuels]] in the plant file "
            "(knockon.Fuel in Python). Write water or nothing for a unit that does not burn."
        )
    return found

"""The options that state an explosion, for every analysis that can start from one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict

from builders.blast.escalation import explodes, exploding
from builders.plant import Plant
from dbn.checks import number
from dbn.errors import InputError


class ExplosionOptions(TypedDict, total=False):
    """Keyword arguments that override the plant's ``[blast]`` section. None leaves it alone."""

    tnt: float | None
    cloud_mass: float | None
    blast_at: str | Sequence[float] | None
    efficiency: float | None
    curve: str | None
    blast_law: str | None


def split_explosion(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The `ExplosionOptions` that are given among `options`, and all the other options."""
    own = ExplosionOptions.__annotations__
    return (
        {name: value for name, value in options.items() if name in own and value is not None},
        {name: value for name, value in options.items() if name not in own},
    )


def with_explosion(plant: Plant, options: Mapping[str, Any]) -> Plant:
    """The plant with the `ExplosionOptions` among `options` in force."""
    given, _ = split_explosion(options)
    if not given:
        return plant
    if "blast_law" in given:
        given["law"] = given.pop("blast_law")
    if given.keys() & {"tnt", "cloud_mass"}:
        given = {"tnt": None, "cloud_mass": None} | given
    if "blast_at" in given:
        given["x"], given["y"] = _point(given.pop("blast_at"))
        for axis in "xy":
            plant.column(axis, "`blast_at`")
        # Distances given for the file's explosion do not hold for one elsewhere.
        plant = plant.change(blast_distance=None)
    plant = plant.replace(blast=replace(plant.blast, **given))
    check_efficiency(plant, options)
    return plant


def with_unit_blasts(plant: Plant, **options: Any) -> Plant:
    """`with_explosion` for an analysis in which only the plant's own units explode."""
    given, _ = split_explosion(options)
    if given and not exploding(plant):
        raise InputError(
            f"`{next(iter(given))}` is for units that explode, and {plant.name} "
            "has none. Leave it out, or set a unit's failure to 'explosion'."
        )
    check_efficiency(plant, given, stated=False)
    return with_explosion(plant, given)


def check_efficiency(
    plant: Plant, options: Mapping[str, Any], *, stated: bool = True, units: bool = True
) -> None:
    """Refuse an efficiency that would change neither the `stated` explosion nor the `units`'."""
    cloud = stated and plant.blast.cloud_mass is not None
    contents = units and any(explodes(unit) and unit.tnt is None for unit in plant.units)
    if options.get("efficiency") is not None and not (cloud or contents):
        raise InputError(
            "`efficiency` turns a mass of fuel into TNT, and no explosion here is given as one. "
            f"Leave it out{', or use `cloud_mass`' if stated else ''}."
        )


def _point(given: Any) -> tuple[float, float]:
    try:
        x, y = map(float, given.split(",")) if isinstance(given, str) else given
    except (TypeError, ValueError):
        raise InputError(
            f"Write the centre of the explosion as X,Y in m, such as 40,-15, not {given!r}."
        ) from None
    return number(x, "The explosion's x"), number(y, "The explosion's y")

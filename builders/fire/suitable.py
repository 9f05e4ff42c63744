"""Which fire models suit a plant."""

from collections.abc import Sequence

import numpy as np

from builders.fire.fires import Fires, pool_diameter
from builders.fire.layout import DIAMETERS, POINT_SOURCE_DIAMETERS, plan_of
from builders.fire.site import STILL_AIR_MODELS, Site, burns
from builders.unit import Unit
from dbn.errors import InputError


def objection(units: Sequence[Unit], site: Site, fire_model: str, rose: bool = True) -> str | None:
    """Why a fire model does not suit these units in the site's wind or `rose`; None if it does.

    >>> tanks = [Unit(f"T{x}", x=x, y=0, diameter=60, substance="diesel") for x in (0, 99)]
    >>> objection(tanks, Site(), "shokri-beyler")
    'is meant for pools of 1 to 50 m'
    """
    winds = [each.wind for _, each in site.winds() if rose] or [site.wind]
    if fire_model in STILL_AIR_MODELS and any(wind.wind_speed for wind in winds):
        return "is for still air"
    low, high = DIAMETERS[fire_model]
    diameters = np.array([pool_diameter(unit) * burns(unit, site) for unit in units])
    if ((diameters > 0) & (diameters < low)).any() or diameters.max() > high:
        return f"is meant for pools of {low:g} to {high:g} m"
    if fire_model == "point-source":
        x, y, radius = plan_of(units)
        to_wall = np.hypot(x - x[:, None], y - y[:, None]) - radius
        np.fill_diagonal(to_wall, np.inf)
        if (to_wall < POINT_SOURCE_DIAMETERS * diameters[:, None]).any():
            return f"is for targets more than {POINT_SOURCE_DIAMETERS:g} pool diameters away"
    try:
        Fires.of(units, site.overridden(fire_model=fire_model))
    except InputError:
        return "gives no flame for one of the fuels"
    return None

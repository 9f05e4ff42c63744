"""The shape by which each sort of unit is drawn, in plots and on the report's map."""

from builders.plant import Plant

TANK, VESSEL, EQUIPMENT = "tank", "sphere or pressure vessel", "equipment"
CORNERS = {TANK: 0, VESSEL: 6, EQUIPMENT: 4}
"""A tank is a circle, and the others are regular polygons."""


def shapes_of(plant: Plant) -> list[str]:
    """Each unit's sort. Equipment has no diameter, in a plant whose other units have one."""
    sized = any(unit.diameter for unit in plant.units)
    return [
        VESSEL if unit.kind == "pressurised" else EQUIPMENT if sized and not unit.diameter else TANK
        for unit in plant.units
    ]

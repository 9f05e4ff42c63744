"""From models to decisions: screening, scenarios, plans, games, risk and resilience.

Each question takes a plant under any model, and names units by position:

>>> from builders import Plant
>>> from influence import origin_losses, worst_scenarios
>>> plant = Plant(("A", "B", "C"), [[0, 60, 0], [10, 0, 30], [0, 0, 0]], model="static")
>>> origin_losses(plant, [[0], [1], [2]]).value.tolist()
[21.25, 15.0, 10.0]
>>> plant.names(worst_scenarios(plant, size=2).sets[0])
('A', 'C')
"""

from dbn.exports import lazy

__getattr__, __dir__, __all__ = lazy(__name__)

"""From a plant to a model: plant files, physics, escalation laws, measures and barriers.

The equations are `summed_flux`, `linear_probability`, `probit_probability` and `or_gate`.
`model_of` gives a `Plant` under the `Model` that it names, which tells the outcome of any fire:

>>> from builders import Plant, linear_probability, model_of
>>> from dbn import Effort
>>> plant = Plant(("A", "B"), [[0, 60], [10, 0]], model="static")
>>> model_of(plant).outcome([plant.index("A")], Effort()).probability.value.tolist()
[1.0, 0.75]
>>> float(linear_probability(flux=60, threshold=15))
0.75
"""

from dbn.exports import lazy

__getattr__, __dir__, __all__ = lazy(__name__)

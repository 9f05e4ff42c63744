"""Probability: cascades, discrete networks and their inference. It knows nothing of tanks.

In a `Cascade`, nodes turn on under the summed load from those that are on. `infer` follows it,
exactly where the `Effort` allows. Here node 0 starts, and its load of 60 is four times node 1's
threshold:

>>> import numpy as np
>>> from dbn import Cascade, Effort, Question, Stage, infer
>>> stage = Stage(load=np.array([[0, 60.0], [10, 0]]), threshold=np.array([15.0, 15.0]))
>>> cascade = Cascade.repeating(stage, steps=2, sets=[[0]])
>>> forecast = infer(cascade, Question(values=np.ones(2)), Effort())
>>> forecast.method, forecast.probability.value[:, 1].tolist()
('exact', [0.0, 0.75, 0.9375])
"""

from dbn.exports import lazy

__getattr__, __dir__, __all__ = lazy(__name__)

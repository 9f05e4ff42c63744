# The public names. __init__.py reads this list, and loads each name on first use.

from builders.files.load import load as load
from builders.laws import linear_probability as linear_probability
from builders.laws import or_gate as or_gate
from builders.laws import probit_probability as probit_probability
from builders.laws import summed_flux as summed_flux
from builders.models.graph import escalation_graph as escalation_graph
from builders.models.interface import Model as Model
from builders.models.interface import Outcome as Outcome
from builders.models.interface import model_of as model_of
from builders.plant import Plant as Plant
from builders.unit import Unit as Unit

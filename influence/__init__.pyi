# The public names. __init__.py reads this list, and loads each name on first use.

from influence.games import best_coverage as best_coverage
from influence.losses import origin_losses as origin_losses
from influence.losses import origin_outcome as origin_outcome
from influence.scenarios import worst_scenarios as worst_scenarios

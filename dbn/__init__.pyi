# The public names. __init__.py reads this list, and loads each name on first use.

from dbn.cascade.forecast import Forecast as Forecast
from dbn.cascade.forecast import Question as Question
from dbn.cascade.infer import infer as infer
from dbn.cascade.process import Cascade as Cascade
from dbn.cascade.stage import Stage as Stage
from dbn.effort import Effort as Effort
from dbn.estimate import Estimate as Estimate

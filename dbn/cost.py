"""The one cost model: what work costs, and how much of it an analysis may spend.

Work is in rough nanoseconds of one core. It is counted, never timed, so the same problem gets the
same method on every machine. ``python -m benchmarks.costs`` holds the prices to the clock.
"""

from dataclasses import dataclass

from dbn.errors import TooLargeError
from dbn.memory import usable

SECOND = 1e9

# Allowances. These are choices about how long a user should wait.

USUAL_WORK = 40 * SECOND
"""For an exact or a sampled answer, when the choice of method is left to the engine."""
TRIAL_WORK = 3 * SECOND
"""For an attempt that cannot tell beforehand if it will succeed, such as listing the sets."""
REQUESTED_WORK = 4_000 * SECOND
"""For a method or a precision that the user asked for, if the work is known beforehand."""
REQUESTED_TRIAL_WORK = 50 * SECOND
"""The same, if it is not."""
SEARCH_WORK = 1 * SECOND
"""For one search among sequences or orders."""
PIECE_WORK = 0.02 * SECOND
"""For one call of a kernel. Between calls, Ctrl-C and progress bars get their turn."""
BRIEF_WORK = 0.1 * SECOND
"""For a part of an analysis that a user should hardly notice."""
UNBROKEN_WORK = 1.5 * SECOND
"""For a whole analysis in one call of a kernel, if every transition were to occur."""

# Prices of a law: one unit's chance under one flux.

LINEAR_LAW = 3.0
PROBIT_LAW = 25.0
TABULATED_LAW = 15.0
"""A law written in Python, if its value is remembered or read from a fitted curve."""
PYTHON_LAW = 1_000.0
"""A law written in Python, if it has to be called."""

# Prices of the two-state engine.

CASCADE_CALL = 3e5
"""Setting up one question, however small."""
ARRAY_PLACE = 10.0
"""Clearing and scanning one place in an array of all sets."""
ROW_PAIR = 3.5
"""The transitions from eight sets in that array to eight others."""
LISTED_SET = 50.0
"""Taking up one set in a list, before any work on its units."""
LISTED_MOVE = 50.0
"""One transition between listed sets."""
SAMPLED_RUN = 20.0
"""Starting and tallying one run."""
ADDED_BLOCK = 1.0
"""Adding one burning unit's flux to eight others."""
SCANNED_NODE = 0.5
"""Looking at one unit in one step of a run."""
STEERED_NODE = 8.0
"""The same with evidence or blasts."""

# The path score of origins: an allowance, then the prices of one step from one set.

PATH_WORK = 5 * SECOND
"""For the steps past the third."""
PATH_NODE = 25.0
"""The law and the bookkeeping of one unit."""
PATH_STATES = 200.0
"""The same with barriers or more states."""
PATH_ARC = 0.25
"""One pair of units."""

# Prices of the graph scores.

SEARCHED_ARC = 1.0
"""Visiting one arc in a search."""
PRODUCT_ENTRY = 0.05
"""One multiply-add in a product of matrices."""

# Prices of the timed process.

TIMED_EVENT = 70.0
"""A moment of a path, a failure or the call of a guard, before any work on the nodes."""
TIMED_NODE = 1.0
"""One node at one event."""
TIMED_FIRST_WORK = 5e5
"""Spent on an event tree before asking whether it is worth more; about the price of asking."""
TIMED_CELLS = 2**18
"""How many nodes' times one call of the kernel may return."""
USUAL_SETS = 2**18 * 18**2
"""Paths times nodes squared up to which final sets are summed, if the choice is the engine's."""
REQUESTED_SETS = 2**26 * 26**2
"""The same, if the user asked for an exact sum."""
REBUILT_UNIT = 10.0
"""Scheduling one failed unit, in one order of rebuilding."""

# The allowance and the prices of the engines for a general network.

NETWORK_WORK = 60 * SECOND
"""For an exact answer under the default memory budget. A larger budget buys more in proportion."""
SCAN = 300.0
"""Looking at one node in a search for ancestors."""
ORDERING = 4e4
"""Placing one variable in an order of elimination."""
FACTOR = 6e4
"""Taking one table through a junction tree, however small."""
CLIQUE_ENTRY = 2.5
"""Going once through one number of a clique."""
MESSAGE = 3e4
"""One message of the sampler's look ahead."""
DRAW = 1.0
"""In one run of the sampler, each state and each arc."""
RULE_ARC = 10.0
"""In one run, each parent of a node that has a rule in place of a table."""
RESAMPLING = 30.0
"""Copying one run."""
PGMPY_TABLE = 2e5
"""pgmpy's setting up of one table for one target."""
PGMPY_PRODUCT = 2.0
"""One of pgmpy's multiplications."""
PYAGRUM_ENTRY = 100.0
"""pyAgrum's lazy propagation, for each number in its junction tree."""
POLICY_ENTRY = 600.0
"""pyAgrum's search for the best policy, for each number in its junction tree."""

# Prices of the engine for any states.

STATE_MOVE = 25.0
"""One node's move, besides its law."""
STATE_READ = 6.0
"""Reading one node of a listed joint state."""
STATE_LIST = 2e5
"""Setting up one step on a list, however short."""
STATE_SORT = 1e3
"""Sorting one listed joint state by the nodes that it has damaged."""
STATE_TERM = 0.8
"""One product in a sweep of the array of all joint states."""
STATE_SWEEP = 1e4
"""Setting up one sweep."""
STATE_AXIS = 4e4
"""Planning one node's step on that array."""

# The search for a plan: allowances, then prices.

PLAN_SCORING_WORK = 7 * SECOND
"""For the local search on quick scores."""
PLAN_TRIAL_WORK, PLAN_MEAN_TRIAL_WORK = 12 * SECOND, 6 * SECOND
"""For trying its best plans on the model: on exact worst attacks, where a score can be far out for
one attack; and on means or samples."""
PLAN_FINAL_WORK = 15 * SECOND
"""For evaluating the plans that are reported."""
PLAN_APPRAISAL_WORK = 12 * SECOND
"""For the chosen plan under other winds and fire models."""
PLAN_PROOF_WORK = 30 * SECOND
"""For a proof that nobody asked for."""
PLAN_TRIVIAL_WORK = 0.3 * SECOND
"""If this pays for evaluating every plan, no search is needed."""
PREPLAN_SEARCHES, PREPLAN_FIRES = 2, 200
"""The crews' pre-plans share the work of so many searches among at most so many fires."""
SENSITIVITY_WORK, LEAST_CHANGE_WORK = 12 * SECOND, 0.08 * SECOND
"""For all the changes of a sensitivity study, and at least for each."""
HEAVY_WORK = 1 * SECOND
"""An evaluation of more than this may need the whole memory budget, and so runs alone."""
ORIGIN_SCORING_WORK = 1e10
"""Multiply-adds for one step of the path score of every set of origins."""
MIX_ROUND_SHARE = 1 / 20
"""Of a whole search's work, what each round of generating plans for a mix may spend."""

MODEL_CALL = 1e6
"""Putting a plan in force and asking a model one question, however small."""
ONE_ATTACK = 0.06
"""Evaluating a plan against one attack, as a part of the work against all."""
SCORE_CALL = 1e5
"""Asking for some quick scores under one wind."""
SCORED_NODE = 18.0
"""One node in one step of a quick score."""
SCORED_ARC = 0.6
"""One arc in that step."""
LISTED_MEASURE = 20.0
"""Handling one measure on offer in one plan of the local search."""


@dataclass
class WorkBudget:
    """The allowance of one attempt. Passing it raises `TooLargeError` with the cause."""

    limit: float
    memory: float
    spent: float = 0.0
    exhausted: bool = False

    def foresee(self, work: float) -> None:
        """Refuse now if this much more work is not allowed."""
        if self.spent + work > self.limit:
            self.exhausted = True
            raise TooLargeError("there are too many sets of burning units to go through")

    def charge(self, work: float) -> None:
        """Count work that is about to be done."""
        self.foresee(work)
        self.spent += work

    def hold(self, size: float) -> None:
        """Refuse if this many bytes at once are past the budget."""
        if size > usable(self.memory):
            self.exhausted = True
            raise TooLargeError(
                f"the sets of burning units do not fit the memory budget of {self.memory:g} GiB"
            )

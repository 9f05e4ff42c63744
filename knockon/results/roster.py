"""What every roster of a randomised defence shares."""

from dbn.checks import whole
from dbn.messages import Hinted

DAYS = 14
ROSTER_NOTE = Hinted(
    "A roster protects only while the day's draw stays unseen. Its days are independent, so a "
    "short one does not match the shares exactly.",
    "Anyone can draw this one again: for real use, choose a large `seed` and keep it secret.",
)


def checked_days(days: object) -> int:
    """The length of a roster."""
    return whole(days, "`days`", 1, 100_000)

"""The commands by topic. `knockon --help` needs only this, and so loads no calculation."""

from typing import NamedTuple


class Topic(NamedTuple):
    """A heading of ``--help`` and of the manual, and what each of its commands is for."""

    heading: str
    summaries: dict[str, str]


TOPICS = {
    "start": Topic(
        "Start here",
        {
            "cases": "List the built-in cases.",
            "new": "Write a commented plant file and its tables, to edit.",
            "assess": "Which origin is worst, and does screening agree?",
        },
    ),
    "escalation": Topic(
        "Follow a fire",
        {
            "spread": "What burns, and when?",
            "levels": "Which units does the static network reach, level by level?",
            "timeline": "Who fails at what minute, and how fast must help be?",
            "scenarios": "Which sets of simultaneous origins are worst?",
        },
    ),
    "screening": Topic(
        "Screen a plant",
        {
            "screen": "Which units stand out in the escalation graph?",
            "agreement": "Can screening be trusted on this plant?",
            "study": "How often does screening find the worst origin, over many invented layouts?",
            "compare": "How do layouts, laws or models differ?",
        },
    ),
    "protection": Topic(
        "Decide what to protect",
        {
            "plan": "What should be emptied, fireproofed, cooled or installed?",
            "respond": "Which units should the crews work on?",
            "sensitivity": "How does the loss respond to each measure, and to errors in flux?",
        },
    ),
    "security": Topic(
        "Guard against deliberate fires",
        {
            "guard": "How should guards be shared, if an intruder can learn the pattern?",
        },
    ),
    "yearly": Topic(
        "Yearly risk",
        {
            "risk": "How often is each unit lost, and what does that cost a year?",
            "chains": "Which accident chains occur, and how often?",
        },
    ),
    "hazards": Topic(
        "Heat and blast from a layout",
        {
            "heat": "The flux matrix of a layout.",
            "winds": "Which origins are worst under each wind, and over the rose?",
            "blast": "Which units does a stated explosion fail?",
            "zones": "How far does one unit's accident reach?",
        },
    ),
    "recovery": Topic(
        "Recovery and sweeps",
        {
            "resilience": "How much capacity is lost, and for how long?",
            "measures": "Which measure gains the most resilience?",
            "sweep": "How does loss or resilience vary with origins, plans or parameters?",
        },
    ),
    "networks": Topic(
        "Network files",
        {
            "export": "Write a plant's network as a file for GeNIe and others.",
            "query": "Posteriors and best policies of a GeNIe, BIF, XMLBIF or NET file.",
        },
    ),
    "handover": Topic(
        "Hand over",
        {
            "report": "Write the whole study as one HTML file, to read on screen or to print.",
        },
    ),
    "validation": Topic(
        "Check against the papers",
        {
            "reproduce": "Do the papers' printed numbers come out?",
        },
    ),
}
"""By folder. Its ``commands.py`` has the flags."""

"""The commands of this topic, and their flags."""

from knockon.options.command import Command, Flag
from knockon.options.flags import FIRE, MEMORY, MODEL, PLANT

COMMANDS = (
    Command(
        "export",
        "Write a plant's network as a file for GeNIe and others.",
        "knockon export khakzad2018-six --fire T2 -o six.xdsl",
        (
            PLANT,
            Flag(
                "output",
                str,
                "The file: .xdsl (GeNIe), .bif, .xmlbif, .net or .graphml.",
                "FILE",
                required=True,
                spellings=("--output", "-o"),
            ),
            FIRE,
            Flag(
                "as_", str, "dbn, unrolled, static, diagram or graph.", "KIND", spellings=("--as",)
            ),
            Flag("lengths", str, "Arc lengths of a graph, as for screen; hops by default.", "NAME"),
            *MODEL,
        ),
        tables=False,
    ),
    Command(
        "query",
        "Posteriors and best policies of a GeNIe, BIF, XMLBIF or NET file.",
        "knockon export khakzad2018-six --fire T2 -o six.xdsl\n"
        "  knockon query six.xdsl --evidence T6@2=fire",
        (
            Flag("network", str, "The network file.", required=True, positional=True),
            Flag("evidence", list[str], "X=state, or X@2=state at a step; may be repeated.", "X=S"),
            Flag("targets", str, "Report only these nodes.", "A,B"),
            Flag("steps", int, "Unroll over this many transitions, not the file's own.", "N"),
            Flag("explain", bool, "Also find the most probable explanation."),
            Flag("value_of", str, "The value of knowing each of these nodes of a diagram.", "A,B"),
            Flag("engine", str, "pgmpy or pyagrum (exact), or pomegranate (approximate).", "NAME"),
            MEMORY,
        ),
        plots=("bars", "network", "time"),
    ),
)

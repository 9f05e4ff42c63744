"""The commands of this topic, and their flags."""

from knockon.options.command import Command, Flag
from knockon.options.flags import FIRE, MEMORY, MODEL, PLANT, PRECISION, RUNS, SEED

COMMANDS = (
    Command(
        "export",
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
        "knockon export khakzad2018-six --fire T2 -o six.xdsl\n"
        "  knockon query six.xdsl --evidence T6@2=fire",
        (
            Flag("network", str, "The network file.", required=True, positional=True),
            Flag(
                "evidence",
                list[str],
                "X=state, X@2=state, soft as X=yes:0.8,no:0.2, or a file; may be repeated.",
                "X=S",
            ),
            Flag("targets", str, "Report only these nodes.", "A,B"),
            Flag("do", list[str], "Impose a state from outside; may be repeated.", "X=S"),
            Flag("steps", int, "Unroll over this many transitions, not the file's own.", "N"),
            Flag("filtered", bool, "Also give each step from the evidence up to that step."),
            Flag("explain", bool, "Also find the most probable explanation."),
            Flag("value_of", str, "The value of knowing each of these nodes of a diagram.", "A,B"),
            Flag("engine", str, "knockon (the default), pgmpy, pyagrum or pomegranate.", "NAME"),
            Flag("method", str, "exact or sampled; by default exact if that fits.", "NAME"),
            *(PRECISION, RUNS, SEED, MEMORY),
        ),
        plots=("bars", "network", "time"),
    ),
)

"""The flags that several commands share. Those of a plant's inputs follow from `declared`."""

from dataclasses import replace

from builders.declared import MONEY, inputs_of
from builders.fire.site import Site
from builders.measures import MEASURES as KINDS_OF_MEASURE
from builders.measures import Measure
from builders.settings.blast import Blast
from builders.unit import Unit
from knockon.options.command import Flag, section
from knockon.options.plant import Options, TimedOptions, names_of, record_of


def flag_of(name: str, record: type | None = None) -> Flag:
    """The flag of a declared input.

    >>> flag_of("steps").help
    'The transitions of the dynamic network. Default: 3.'
    """
    record = record or record_of(name)
    declared = inputs_of(record)[name]
    text = str(declared)
    if isinstance(declared.default, bool):
        return Flag(name, bool, text)
    if declared.default:
        text += f" Default: {declared.default}."
    metavar = "COST" if declared.unit == MONEY else (declared.unit or "").upper()
    if record is Unit:
        return Flag(name, str, f"{text} For all, or as A=1,B=2.", metavar or "N")
    if declared.range is None:
        return Flag(name, str, text, metavar or "NAME")
    return Flag(name, int if declared.range.whole else float, text, metavar or "N")


def _flag_of_measure(measure: Measure) -> Flag:
    metavar = "A=0.5,B=0.3" if measure.graded else "A,B"
    return Flag(measure.name, str, inputs_of(Unit)[measure.column].help, metavar)


PLANT = Flag(
    "plant", str, "A plant file, or a name from `knockon cases`.", required=True, positional=True
)

(COLUMN,) = section(
    "Changes to the plant",
    Flag(
        "columns",
        list[str],
        "The heading under which the unit table has a field. May be repeated.",
        "FIELD=HEADING",
        spellings=("--column",),
    ),
)
"""Every command that takes a `PLANT` has this too."""

LAW, STEPS = flag_of("law"), flag_of("steps")
VOLUME, THRESHOLD, MIN_FLUX, BURN_STEPS = section(
    "Changes to the plant", *map(flag_of, ("volume", "threshold", "min_flux", "burn_steps"))
)
MEASURES = section("Measures in force", *map(_flag_of_measure, KINDS_OF_MEASURE.values()))
SITE = section(
    "Fire and weather, for a layout",
    *(flag_of(name) for name in names_of(Options) if name in inputs_of(Site)),
)
MODEL = (LAW, STEPS, VOLUME, THRESHOLD, MIN_FLUX, BURN_STEPS, *MEASURES, *SITE)
"""The flags of `Options`."""
ESCALATION = tuple(flag_of(n) for n in names_of(TimedOptions) if n not in names_of(Options))
"""The further flags of `TimedOptions`."""
CLOCK = section("The clock model", *ESCALATION)
WHICH_MODEL = flag_of("model")
ANY_MODEL = (WHICH_MODEL, *MODEL, *CLOCK)
"""The flags of `ModelOptions`."""
HEAT = (
    replace(LAW, help="Whose time to failure: landucci (the default) or cozzani."),
    *(VOLUME, THRESHOLD, MIN_FLUX, *MEASURES, *SITE),
)

FIRE = Flag("fire", str, "The units that burn at the start; or their chances, as A=0.5,B=1.", "A,B")
SIZE = Flag("size", int, "How many origins burn at once; 1 by default.", "K")
AMONG = Flag("among", str, "Only these units can be origins, such as those within reach.", "A,B")
PRIOR = Flag("prior", str, "Weights of the origins: uniform, frequency, or given.", "A=2,B=1")
SUCCESS = flag_of("success")
ROSE = Flag("rose", bool, "Weight the loss over every wind of the plant's wind rose.")
DAYS = Flag("days", int, "The length of the roster; 14 by default.", "N")
TOP = Flag("top", int, "List only the first N.", "N")

METHOD, PRECISION, RUNS, SEED, MEMORY, SCHEDULER = section(
    "How it is computed",
    Flag("method", str, "exact, bounded or sampled; by default the best that fits.", "NAME"),
    Flag("precision", float, "Wanted half-width of each probability's interval.", "P"),
    Flag("runs", int, "Sample exactly this many runs.", "N"),
    Flag("seed", int, "Seed of the sampler; 0 by default.", "N"),
    Flag("memory", float, "Memory budget in GiB; 2 by default.", "GIB"),
    Flag("scheduler", str, "Run on the Dask cluster at this address.", "ADDRESS"),
)
INFERENCE = (METHOD, PRECISION, RUNS, SEED, MEMORY)

EXPLOSION = section(
    "Explosions",
    flag_of("cloud_mass", Blast),
    flag_of("tnt", Blast),
    Flag("blast_at", str, "Its centre, m east and m north.", "X,Y"),
    flag_of("efficiency", Blast),
    flag_of("curve", Blast),
    replace(flag_of("law", Blast), name="blast_law"),
)
EFFICIENCY, CURVE, BLAST_LAW = EXPLOSION[-3:]

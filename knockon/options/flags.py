"""The flags that several commands share."""

from knockon.options.command import Flag

PLANT = Flag(
    "plant", str, "A plant file, or a name from `knockon cases`.", required=True, positional=True
)

LAW = Flag("law", str, "linear, cozzani or landucci.", "NAME")
STEPS = Flag("steps", int, "Transitions of the dynamic network; 3 unless the file says.", "N")
VOLUME = Flag("volume", float, "Volume of every unit, m3.", "M3")
THRESHOLD = Flag("threshold", float, "Threshold of every unit, kW/m2.", "KW/M2")
MIN_FLUX = Flag("min_flux", float, "Leave out single fluxes below this, kW/m2.", "KW/M2")

MEASURES = (
    Flag("empty", str, "Units that emit nothing.", "A,B"),
    Flag("fireproof", str, "Units that heat does not ignite.", "A,B"),
    Flag("cool", str, "Fraction of the flux on each unit that is removed.", "A=0.5,B=0.3"),
)
SITE = (
    Flag("fire_model", str, "solid-flame, yellow-book, shokri-beyler or point-source.", "NAME"),
    Flag("wind_speed", float, "Wind speed at 10 m, m/s.", "M/S"),
    Flag("wind_from", str, "Where the wind comes from: degrees, or a point such as SW.", "DEG"),
    Flag("temperature", float, "Air temperature, degrees Celsius.", "C"),
    Flag("humidity", float, "Relative humidity, per cent.", "PERCENT"),
)
MODEL = (LAW, STEPS, VOLUME, THRESHOLD, MIN_FLUX, *MEASURES, *SITE)
"""The flags of `knockon.options.plant.Options`."""

FIRE = Flag("fire", str, "The units that burn at the start.", "A,B")
SIZE = Flag("size", int, "How many origins burn at once; 1 by default.", "K")
AMONG = Flag("among", str, "Only these units can be origins, such as those within reach.", "A,B")
PRIOR = Flag("prior", str, "Weights of the origins: uniform, frequency, or given.", "A=2,B=1")
ROSE = Flag("rose", bool, "Weight the loss over every wind of the plant's wind rose.")
TOP = Flag("top", int, "List only the first N.", "N")
SEED = Flag("seed", int, "Seed of the sampler; 0 by default.", "N")
RUNS = Flag("runs", int, "Sample exactly this many runs.", "N")
METHOD = Flag("method", str, "exact, bounded or sampled; by default the best that fits.", "NAME")
PRECISION = Flag("precision", float, "Wanted half-width of each probability's interval.", "P")
MEMORY = Flag("memory", float, "Memory budget in GiB; 2 by default.", "GIB")
INFERENCE = (METHOD, PRECISION, RUNS, SEED, MEMORY)
SCHEDULER = Flag("scheduler", str, "Run on the Dask cluster at this address.", "ADDRESS")

CURVE = Flag("curve", str, "Overpressure curve: chen2021 (the default) or kadri2013.", "NAME")
BLAST_LAW = Flag(
    "blast_law", str, "probit (the default), threshold or probit-above-threshold.", "NAME"
)
EFFICIENCY = Flag("efficiency", float, "Share of a fuel's heat that goes into its blast.", "SHARE")
EXPLOSION = (
    Flag("cloud_mass", float, "The explosion, as kg of fuel in a vapour cloud.", "KG"),
    Flag("tnt", float, "The explosion, as kg of TNT equivalent.", "KG"),
    Flag("blast_at", str, "Its centre, m east and m north.", "X,Y"),
    EFFICIENCY,
    CURVE,
    BLAST_LAW,
)
HEAT = (
    Flag("law", str, "Whose time to failure: landucci (the default) or cozzani.", "NAME"),
    *(VOLUME, THRESHOLD, MIN_FLUX, *MEASURES, *SITE),
)
ESCALATION = (
    Flag("response", str, "Minutes until the response, their mean, or a list of times.", "MIN"),
    Flag("response_sd", float, "Their standard deviation, if lognormal; 0 if certain.", "MIN"),
    Flag("spray", float, "Fraction of the flux on every unit that spray removes.", "FRACTION"),
    Flag("fireproof_minutes", str, "Rated time of a coating: for all, or as A=30,B=60.", "MIN"),
    Flag("burn_out", bool, "End each fire when its unit's content is spent."),
)

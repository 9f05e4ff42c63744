"""Every input behind a report, as tables, with all the digits that it was given."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from builders.barriers import Barrier, installed_on
from builders.blast.escalation import exploding
from builders.bunds import ENGULFING_FLUX, Pool
from builders.declared import DYNAMIC, MONEY, inputs_of
from builders.fire.fuels import Fuel
from builders.fire.site import burns, fuel_of
from builders.plant import Plant
from builders.states import LAW, States
from builders.unit import Unit
from dbn.effort import SAMPLED, Effort
from knockon.handover.contents import Contents
from knockon.handover.wording import for_reader, in_words
from knockon.results.money import Money
from knockon.results.table import Table

_MOST_COLUMNS, _WIDEST_MATRIX = 9, 14
_ALWAYS = ("kind", "threshold", "value")
_OF_THE_RESPONSE = ("response", "response_sd", "response_pfd", "spray", "burn_out")
_TERMS = {
    "size": "origins that burn at once",
    "among": "possible origins",
    "prior": "weights of the origins",
    "success": "chance that an attempt succeeds",
    "max_empty": "most units to empty",
    "max_fireproof": "most units to fireproof",
    "max_cool": "most units to cool",
    "max_barriers": "most barriers to install",
    "cooling": "fraction of the flux that cooling removes",
    "keep": "units that stay in service",
    "cost": "total cost of 1, 2, … measures",
    "years": "years for which a saving lasts",
    "discount": "yearly discount rate",
    "choose": "rule of choice",
}


def input_tables(contents: Contents, effort: Effort) -> Iterator[Table]:
    """The settings, the units, their protection, the weather and the heat."""
    plant = contents.plant
    rows = [[part, name, _text(value)] for part, name, value in _settings(contents, effort)]
    yield Table("Settings", ["part", "setting", "value"], rows)
    yield from _units(plant)
    if plant.barriers:
        yield _barriers(plant)
    if plant.bunds:
        yield _bunds(plant)
    if plant.states:
        yield from _states(plant.states)
    if plant.matrix is None:
        yield from _winds(plant)
        fuels = {fuel_of(unit, plant.site): None for unit in plant.units if burns(unit, plant.site)}
        yield from _records("Fuels", Fuel, fuels)
    else:
        yield _matrix(plant)
    if contents.chains:
        for title, records in (
            ("Damage classes (heat in kW/m², blast in kPa)", plant.chains.classes),
            ("Stated effective distances", plant.chains.distances),
        ):
            yield from _records(title, type(records[0]), records) if records else ()


def _text(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "", True: "yes", False: "no"}[value]
    if isinstance(value, str):
        return value
    if callable(value):
        return "a function of the author's own"
    if hasattr(value, "items"):
        return ", ".join(f"{_text(key)}: {_text(item)}" for key, item in value.items())
    if isinstance(value, Iterable):
        return ", ".join(map(_text, value))
    return format(value, ",.10g")


def _heading(name: str, unit: str | None) -> str:
    plain = unit in (None, MONEY, "fraction")
    unit = {"C": "°C", "deg": "°", "1/year": "a year"}.get(unit or "", unit)
    return in_words(name) if plain else for_reader(f"{in_words(name)}, {unit}")


def _settings(contents: Contents, effort: Effort) -> Iterator[tuple[str, str, Any]]:
    plant = contents.plant
    models = {result.model.name for result in contents.results().values()}

    def of(
        part: str, record: object, only: Container[str] = (), but: Container[str] = ()
    ) -> Iterator[tuple[str, str, Any]]:
        kind: type = type(record)
        for name, one in inputs_of(kind).items():
            is_wanted = name in only if only else name not in but
            if is_wanted and (value := getattr(record, name)) not in (None, ()):
                yield part, _heading(name, one.unit), value

    yield from of("escalation", plant, ["steps", "min_flux"] if DYNAMIC in models else ["min_flux"])
    if plant.matrix is None:
        yield from of("heat", plant.site, but=("rose", "fuels"))
    timed = plant.resilience
    if timed.response is not None or timed.spray or timed.burn_out:
        yield from of("response", timed, _OF_THE_RESPONSE)
    if own := timed.time_to_failure:
        yield "escalation", "minutes to failure, by flux in kW/m²", own
    if contents.resilience:
        yield from of("recovery", timed, but=(*_OF_THE_RESPONSE, "time_to_failure"))
    if exploding(plant) or (contents.resilience and plant.blast.stated):
        yield from of("blast", plant.blast)
    if contents.chains or (contents.risk and any(u.fire_frequency is None for u in plant.units)):
        yield "releases", "chance of ignition", plant.chains.ignition
    if contents.chains:
        yield "releases", "rarest chain that is followed, a year", plant.chains.cutoff
    yield from _terms(contents)
    if crews := contents.respond:
        yield "crews", "number", crews.crews
        yield "crews", "fraction removed from the flux of a fire", crews.suppression
        yield "crews", "fraction removed from the flux on a unit", crews.cooling
    for name in ("runs", "precision", "seed") if SAMPLED in contents.methods().values() else ():
        if (value := getattr(effort, name)) is not None:
            yield "sampling", name, value


def _terms(contents: Contents) -> Iterator[tuple[str, str, Any]]:
    plans = contents.plan
    terms = {**contents.terms, "years": plans.years, "discount": plans.discount}
    for name, value in terms.items():
        if (name == "budget" or name.endswith("_cost")) and isinstance(value, int | float):
            yield "plan", in_words(name), plans.money.tick(value)
        elif value is not None:
            yield "plan", _TERMS.get(name) or in_words(name), value


def _table(
    title: str, rows: Sequence[Mapping[str, Any]], units: Mapping[str, str | None], money: Money
) -> Table:
    """The columns that are named in `units`, but for those that are blank in every row."""
    kept = [name for name in units if any(row[name] not in (None, ()) for row in rows)]
    headings = [_heading(name, units[name]) for name in kept]
    forms = [money.tick if units[name] == MONEY else ",.10g" for name in kept]
    cells = [[row[name] if row[name] != () else None for name in kept] for row in rows]
    return Table(title, headings, cells, dict(zip(headings, forms, strict=True)))


def _units(plant: Plant) -> Iterator[Table]:
    """Each column in which some unit differs from the default, in tables that fit a page."""
    inputs, units = inputs_of(Unit), plant.equipment
    rows = [vars(unit) | {"threshold": unit.heat_threshold} for unit in units]
    names = [
        name
        for name, one in inputs.items()
        if name in _ALWAYS or (name != "id" and any(row[name] != one.default for row in rows))
    ]
    tables = -(-len(names) // _MOST_COLUMNS)
    each = -(-len(names) // tables)
    for k in range(tables):
        columns = {name: inputs[name].unit for name in ("id", *names[k * each : (k + 1) * each])}
        title = f"Units, part {k + 1} of {tables}" if tables > 1 else "Units"
        yield _table(title, rows, columns, Money(plant.currency))


def _barriers(plant: Plant) -> Table:
    rows = []
    for barrier in plant.barriers:
        installed: Any = barrier.installed
        if isinstance(installed, tuple):
            installed = plant.names(installed_on(barrier, plant.indices, len(plant.equipment)))
        stated = {name: value or None for name, value in vars(barrier).items()}
        always = {"pfd": barrier.pfd, "cost": barrier.cost, "installed": installed}
        rows.append(stated | always | {"units": barrier.units or "none: it is a supply"})
    units = {name: one.unit for name, one in inputs_of(Barrier).items()}
    title = "Barriers (cooling and suppression are fractions removed; a cost is for each unit)"
    return _table(title, rows, units, Money(plant.currency))


def _bunds(plant: Plant) -> Table:
    pools = (unit for unit in plant.units if isinstance(unit, Pool))
    rows = [
        vars(pool)
        | {"bund": bund.name, "area": bund.area, "units": plant.names(pool.holds)}
        | {"flux_on_its_units": bund.flux or f"the flame's, and at least {ENGULFING_FLUX:g}"}
        for bund, pool in zip(plant.bunds, pools, strict=True)
    ]
    units = {"bund": None, "units": None, "area": "m2", "fire_frequency": "1/year", "x": "m"}
    units |= {"y": "m", "substance": None, "flux_on_its_units": "kW/m2"}
    return _table("Bunds", rows, units, Money())


def _states(states: States) -> Iterator[Table]:
    rows = [
        [name, _text(states.emits.get(name, 0)), _text(states.damage.get(name, 0))]
        for name in states.names
    ]
    title = f"States of a unit (it starts as {states.names[0]}, and an origin as {states.origin})"
    yield Table(title, ["state", "share of its flux sent out", "share of its value lost"], rows)
    moves = [
        [source, target, "by the law" if chance == LAW else _text(chance)]
        for source, target, chance in states.transitions
    ]
    yield Table("Changes of state, tried in this order", ["from", "to", "chance in a step"], moves)


def _winds(plant: Plant) -> Iterator[Table]:
    rows = [
        [str(site.wind), site.wind.wind_from, site.wind.wind_speed, share]
        for share, site in plant.site.winds()
    ]
    if rows:
        columns = ["wind", "from, °", "speed at 10 m, m/s", "share of the year"]
        yield Table(
            "Wind rose", columns, rows, dict(zip(columns[1:], ("g", "g", ".1%"), strict=True))
        )


def _records(title: str, kind: Any, records: Iterable[Any]) -> Iterator[Table]:
    if rows := [vars(record) for record in records]:
        units = {each.name: each.metadata.get("unit") for each in fields(kind)}
        yield _table(title, rows, units, Money())


def _matrix(plant: Plant) -> Table:
    title, ids = "Given heat flux in kW/m², before any measure", plant.ids
    fluxes = list(zip(ids, plant.bare_flux.tolist(), strict=True))
    if len(plant) <= _WIDEST_MATRIX:
        rows = [[name, *row] for name, row in fluxes]
        return Table(title, ["from a fire at", *ids], rows, dict.fromkeys(ids, "g"), verbatim=ids)
    rows = [
        [name, "; ".join(f"{to}: {flux:g}" for to, flux in zip(ids, row, strict=True) if flux)]
        for name, row in fluxes
    ]
    return Table(title, ["from a fire at", "on each unit that it heats"], rows)

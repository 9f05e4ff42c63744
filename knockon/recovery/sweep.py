"""Expected loss or resilience under every combination of some origins, plans or parameters."""

import itertools
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Unpack

from builders.blast.escalation import exploding
from builders.declared import CLOCK
from builders.fire.site import Site
from builders.models import MODELS
from builders.plant import Plant
from dbn.checks import choice
from dbn.effort import EXACT, Effort, weakest
from dbn.errors import InputError
from dbn.memory import require
from influence.parallel import cluster, run_all
from influence.resilience.evaluation import horizon_for
from knockon.options.plant import PlantLike, configure, given_options, origins, split_effort
from knockon.options.resilience import RunOptions, set_up
from knockon.recovery.settings import RecoverySettings
from knockon.recovery.sweep_axes import (
    OF_CLOCK,
    OF_LOSS,
    OF_RESILIENCE,
    OF_UNIT_BLASTS,
    PARAMETERS,
    SETS,
    Vary,
    axes_of,
    label,
)
from knockon.recovery.sweep_jobs import (
    LossFound,
    ResilienceFound,
    jobs_at_once,
    loss_job,
    loss_plant,
    resilience_job,
)
from knockon.recovery.sweep_result import Point, Sweep
from knockon.results.estimates import interval_note
from knockon.results.model import Settings

Axes = dict[str, tuple[Any, ...]]

_ORIGINS_IN_A_JOB = 32
_ONE_PASS_UNITS = 24
"""On a plant no larger, one backward pass may serve all origins, so they are not shared out."""


def sweep(
    plant: PlantLike,
    *,
    vary: Vary | None = None,
    of: str | None = None,
    model: str | None = None,
    size: int | None = None,
    rose: bool | None = None,
    scheduler: str | None = None,
    **options: Unpack[RunOptions],
) -> Sweep:
    """Expected loss or resilience under every combination of some parameters' values.

    Args:
        plant: A plant, a file or the name of a case.
        vary: The values of each parameter, as ``{"steps": range(1, 6), "empty": [[], ["T1"]]}``,
            or as texts such as ``"spray=0:0.6:0.1"`` and ``"fire=each"``. A parameter is any
            option below, or of `knockon.resilience`.
        of: ``loss`` or ``resilience``. By default it is the loss, unless an option is given or
            varied that only resilience has.
        model: The model behind a loss. With ``clock``, a loss takes the options of `timeline`.
        fire: The origins. Without them, a loss is that of the worst origins at each point.
        size: How many of those worst origins burn at once; 1 by default.
        rose: Average the loss over the wind rose.
        method, precision, runs, seed, memory: As in the analysis that is swept. Every point
            uses the same seed.
        scheduler: The address of a Dask cluster to run on. The results are the same.
        **options: Options that hold at every point.

    >>> found = sweep("chen2021", vary={"tnt": [5, 50]})
    >>> found.to_array().round(3).tolist(), found.horizon
    ([0.988, 0.703], 945.0)
    """
    effort, rest = split_effort(options)
    fixed = given_options(rest | {"model": model, "size": size, "rose": rose}, PARAMETERS)
    farm = configure(plant, {})
    axes = axes_of(farm, vary)
    if both := sorted(axes.keys() & fixed.keys()):
        raise InputError(f"{both[0]} is both varied and given by `{both[0]}`. Drop one.")
    kind = _kind(farm, of, [*axes, *fixed], axes.get("model", [model or farm.model]))
    farm, fixed = _on_its_site(farm, axes, fixed)
    _check_values(farm, axes, fixed, set_up if kind == "resilience" else loss_plant)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    with cluster(scheduler):
        run = _of_resilience if kind == "resilience" else _of_loss
        found = run(farm, effort, fixed, points)
    method = weakest({point.method for point in found["points"]})
    found["notes"] = (*interval_note(method), *found.get("notes", ()))
    return Sweep(
        **found,
        of=kind,
        vary={name: tuple(map(_plain, values)) for name, values in axes.items()},
        method=method,
    )


def _kind(plant: Plant, of: str | None, names: list[str], models: Iterable[str | None]) -> str:
    of_loss = list(OF_LOSS)
    if exploding(plant):
        of_loss += OF_UNIT_BLASTS
    if any(model and choice(model, "model", MODELS) == CLOCK for model in models):
        of_loss += OF_CLOCK
    if of is None:
        kind = "loss" if "model" in names or set(names) <= set(of_loss) else "resilience"
    else:
        kind = choice(of, "result to sweep", ("loss", "resilience"))
    if foreign := [n for n in names if n not in (of_loss if kind == "loss" else OF_RESILIENCE)]:
        raise InputError(f"{foreign[0]} plays no part in the {kind}. Drop it, or see `of`.")
    return kind


def _on_its_site(plant: Plant, axes: Axes, fixed: dict[str, Any]) -> tuple[Plant, dict[str, Any]]:
    """The plant with its flux computed once and the other options, unless the site is varied."""
    site = Site.__dataclass_fields__.keys()
    if varied := sorted(axes.keys() & site):
        if plant.matrix is not None:
            raise InputError(
                f"{plant.name} has a given flux matrix, which {varied[0]} cannot change. "
                "Vary it on a plant whose flux is computed from its layout."
            )
        return plant, fixed
    if fixed.get("no_escalation"):
        return plant, fixed
    plant = configure(plant, {name: value for name, value in fixed.items() if name in site})
    _ = plant.bare_flux
    return plant, {name: value for name, value in fixed.items() if name not in site}


def _check_values(plant: Plant, axes: Axes, fixed: dict[str, Any], build: Any) -> None:
    """Refuse a wrong value now, not after the points before it have been computed."""
    first = fixed | {name: values[0] for name, values in axes.items()}
    for name, values in axes.items():
        if name in SETS:
            values = (min(values, key=len),)
        elif all(type(value) is type(values[0]) in (int, float) for value in values):
            values = (min(values), max(values))
        for value in values:
            build(plant, first | {name: value})


def _of_resilience(
    plant: Plant, effort: Effort, fixed: dict[str, Any], points: list[dict[str, Any]]
) -> dict[str, Any]:
    cause = f"{len(points):,} points of {len(plant):,} units are too many"
    require(150.0 * len(points) * len(plant), cause, "Try fewer values.", effort.memory)
    first = set_up(plant, fixed | points[0])
    job, at_once = partial(resilience_job, plant, effort), jobs_at_once(plant, effort)
    found = run_all(job, [fixed | point for point in points], "Sweeping", at_once=at_once)
    horizon = horizon_for(
        first.plant.resilience.horizon,
        max(one.lost.longest for one in found),
        max(one.usual_horizon for one in found),
    )
    return {
        "plant": first.plant,
        "model": RecoverySettings.staged(first.plant, first.escalates),
        "horizon": horizon,
        "points": tuple(map(partial(_resilience_point, plant, horizon), points, found)),
    }


def _resilience_point(
    plant: Plant, horizon: float, point: dict[str, Any], found: ResilienceFound
) -> Point:
    lost = found.lost
    return Point(
        settings={name: _plain(value) for name, value in point.items()},
        method=lost.method,
        interval=lost.resilience_interval(horizon),
        resilience=1 - lost.mean / horizon,
        minimum=1 - lost.most / horizon,
        maximum=1 - lost.least / horizon,
        percentiles=lost.resilience_percentiles(horizon),
        failure_probability=dict(zip(plant.ids, found.chances, strict=True)),
    )


def _of_loss(
    plant: Plant, effort: Effort, fixed: dict[str, Any], points: list[dict[str, Any]]
) -> dict[str, Any]:
    jobs = _grouped(plant, points)
    answers = run_all(
        partial(loss_job, plant, effort),
        [[fixed | points[i] for i in job] for job in jobs],
        "Sweeping",
        at_once=jobs_at_once(plant, effort),
    )
    found = dict(zip(itertools.chain(*jobs), itertools.chain(*answers), strict=True))
    first, named = loss_plant(plant, fixed | points[0]), "fire" in fixed | points[0]
    skipped = max(one.skipped for one in found.values())
    screened = f"At each point up to {skipped:,} sets of origins were screened out, not evaluated."
    return {
        "plant": first,
        "model": Settings.chosen(first, bool(fixed.get("rose"))),
        "fire": plant.names(origins(plant, fixed["fire"])) if "fire" in fixed else None,
        "points": tuple(_loss_point(point, found[i], named) for i, point in enumerate(points)),
        "notes": (screened,) if skipped else (),
    }


def _grouped(plant: Plant, points: list[dict[str, Any]]) -> list[list[int]]:
    """The points of each job. This must not depend on the machine, or the results could too."""
    alike: dict[object, list[int]] = {}
    for i, point in enumerate(points):
        others = tuple(id(value) for name, value in point.items() if name != "fire")
        alike.setdefault(others if "fire" in point else i, []).append(i)
    step = len(points) if len(plant) <= _ONE_PASS_UNITS else _ORIGINS_IN_A_JOB
    return [group[i : i + step] for group in alike.values() for i in range(0, len(group), step)]


def _loss_point(point: dict[str, Any], found: LossFound, named: bool) -> Point:
    return Point(
        settings={name: _plain(value) for name, value in point.items()},
        method=found.method,
        interval=None if found.method == EXACT else found.interval,
        expected_loss=found.loss,
        worst_fire=None if named else found.fire,
    )


def _plain(value: Any) -> Any:
    """A value that JSON can hold."""
    return value if isinstance(value, int | float | str | tuple | list | Mapping) else label(value)

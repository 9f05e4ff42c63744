"""The yearly loss to 1 % against a plain event loop, and time and memory from 50 to 500 units.

    python -m benchmarks.risk [PLANT]

Every unit gets a deluge, and all the deluges need one supply. PLANT needs a wind rose; by default
it is an invented farm of 50 tanks. The plain loop is timed on some runs, with the flux already
computed, and its time is scaled to the runs that an interval as narrow as knockon's would take.
"""

import math
import random
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import knockon
from benchmarks.timing import best_time, in_child
from builders.frequencies import yearly_origins
from dbn.compiled import cores
from dbn.effort import Effort
from dbn.intervals import Z95
from influence.risk import yearly

TARGET = 100
PRECISION = 0.01
SUPPLY_PFD, DELUGE_PFD, COOLING = 0.02, 0.05, 0.6
RESPONSES: dict[str, dict[str, Any]] = {
    "no response": {},
    "response 15 +- 5 min, PFD 0.1": {"response": 15, "response_sd": 5, "response_pfd": 0.1},
}
_PLAIN_SECONDS = 2


def farm(units: int) -> knockon.Plant:
    """An invented farm under the nine winds of `terminal`."""
    plant = knockon.layout("scattered", units=units, spacing=40)
    plant = plant.change(volume=4000, fire_frequency=3e-5)
    return plant.replace(site=knockon.load("terminal").site)


def with_deluges(plant: knockon.Plant) -> knockon.Plant:
    deluge = knockon.Barrier("deluge", "all", DELUGE_PFD, cooling=COOLING, needs="fire water")
    return plant.replace(barriers=[knockon.Barrier("fire water", pfd=SUPPLY_PFD), deluge])


def plain_loop(plant: knockon.Plant, response: dict[str, Any]) -> tuple[list[float], float]:
    """The yearly loss as each of some runs estimates it, and the seconds that a run takes."""
    weights, sites = zip(*plant.site.winds(), strict=True)
    fluxes = [plant.replace(site=site).flux.tolist() for site in sites]
    frequencies = yearly_origins(plant).frequencies.tolist()
    units, draw = range(len(plant)), random.Random(0)
    values, thresholds = plant.column("value").tolist(), plant.thresholds.tolist()
    laws = [
        (1.13, math.exp(9.9 - 2.67e-5 * volume) / 60)
        if unit.kind == "atmospheric"
        else (0.95, math.exp(8.845 * volume**0.032) / 60)
        for unit, volume in zip(plant.units, plant.column("volume").tolist(), strict=True)
    ]
    sigma = math.sqrt(
        math.log1p((response.get("response_sd", 0) / response.get("response", 1)) ** 2)
    )

    losses, begun = [], time.process_time()
    while time.process_time() - begun < _PLAIN_SECONDS:
        flux, latest = draw.choices(fluxes, weights)[0], draw.choices(units, frequencies)[0]
        water = draw.random() >= SUPPLY_PFD
        passed = [1 - COOLING * (water and draw.random() >= DELUGE_PFD) for _ in units]
        left = math.inf
        if response and draw.random() >= response["response_pfd"]:
            left = draw.lognormvariate(math.log(response["response"]) - sigma**2 / 2, sigma)
        heat, wear, standing = [0.0] * len(units), [0.0] * len(units), set(units)
        while True:
            standing.remove(latest)
            rates = {}
            for j in standing:
                heat[j] += flux[latest][j] * passed[j]
                if heat[j] > thresholds[j]:
                    rates[j] = heat[j] ** laws[j][0] / laws[j][1]
            if not rates:
                break
            wait, latest = min(((1 - wear[j]) / rate, j) for j, rate in rates.items())
            if (left := left - wait) < 0:
                break
            for j, rate in rates.items():
                wear[j] += wait * rate
        losses.append(sum(frequencies) * sum(values[j] for j in units if j not in standing))
    return losses, (time.process_time() - begun) / len(losses)


def against_the_loop(plant: knockon.Plant, name: str) -> None:
    options = {"precision": PRECISION, **RESPONSES[name]}
    found = knockon.risk(plant, no_range=True, **options)
    assert found.interval is not None
    half = (found.interval[1] - found.interval[0]) / 2
    losses, each = plain_loop(plant, RESPONSES[name])
    spread = Z95 * statistics.stdev(losses)
    print(f"\n{len(plant)} units, {name}")
    print(f"  knockon     {found.yearly_loss:.5g} +- {100 * half / found.yearly_loss:.2f} %")
    print(f"  plain loop  {statistics.fmean(losses):.5g} +- {spread / len(losses) ** 0.5:.2g}")
    to_aim = (spread / (PRECISION * found.yearly_loss)) ** 2 * each
    to_same = (spread / half) ** 2 * each
    print(f"  the loop needs {to_aim:,.0f} s for 1 %, and {to_same:,.0f} s for the same interval")
    farm = found.plant
    frequencies, effort = yearly_origins(farm).frequencies, Effort(precision=PRECISION)
    jobs: dict[str, Callable[[], object]] = {
        "the yearly loss, with the flux": lambda: yearly(farm, frequencies, effort, curve=False),
        "risk --no-range, with the barriers": lambda: knockon.risk(plant, no_range=True, **options),
        "risk, with a second fire model too": lambda: knockon.risk(plant, **options),
    }
    for what, job in jobs.items():
        seconds = best_time(job, 3)
        ratios = f"{to_aim / seconds:,.0f} and {to_same / seconds:,.0f} times sooner"
        print(f"  {what:36}{seconds:.3f} s, {ratios} (target {TARGET})")


def large_farm(units: int) -> tuple[float, str]:
    """The seconds for the whole of `risk`, and its method."""
    warnings.simplefilter("ignore", knockon.KnockonWarning)
    options = list(RESPONSES.values())[-1]
    knockon.risk(with_deluges(farm(20)), **options)
    plant, begun = with_deluges(farm(units)), time.perf_counter()
    method = knockon.risk(plant, **options).method
    return time.perf_counter() - begun, method


def main(source: str | None = None) -> None:
    warnings.simplefilter("ignore", knockon.KnockonWarning)
    print(f"knockon uses {cores()} cores, and the plain loop one")
    plant = with_deluges(farm(50) if source is None else knockon.load(source))
    for name in RESPONSES:
        against_the_loop(plant, name)
    print("\nunits  seconds  peak GiB  method")
    for units in (50, 100, 200, 500):
        (seconds, method), peak = in_child(large_farm, units)
        print(f"{units:5}  {seconds:7.2f}  {peak:8.2f}  {method}")


if __name__ == "__main__":
    main(*sys.argv[1:2])

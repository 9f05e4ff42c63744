"""The tornado plot."""

from typing import TYPE_CHECKING, NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from influence.plans.sensitivity import TAKEN
from knockon.plots.canvas import BLUE, GREEN, INK, VERMILION, plain, resize, titled
from knockon.plots.labels import legend_below, money_axis

if TYPE_CHECKING:
    from knockon.protection.sensitivity import Response, Sensitivity

_MOST_ROWS = 18
_FLUX = {"if_flux_low": BLUE, "if_flux_high": VERMILION}


class _Row(NamedTuple):
    label: str
    response: "Response"
    colours: dict[str, str]

    def swing(self) -> float:
        ends = [0, *(self.response[key] for key in self.colours)]
        return max(ends) - min(ends)


def tornado(result: "Sensitivity", ax: Axes) -> None:
    """The measures and the flux errors that move the expected loss most."""
    _draw(result, ax, _flux_rows(result) + _protection_rows(result))


def protection(result: "Sensitivity", ax: Axes) -> None:
    """The measures alone."""
    _draw(result, ax, _protection_rows(result))


def flux(result: "Sensitivity", ax: Axes) -> None:
    """The flux errors alone."""
    _draw(result, ax, _flux_rows(result))


def _flux_rows(result: "Sensitivity") -> list[_Row]:
    each = [_Row(f"Flux from {unit.id}", unit, _FLUX) for unit in result.units]
    return [_Row("All fluxes", result.all_fluxes, _FLUX), *each]


def _protection_rows(result: "Sensitivity") -> list[_Row]:
    by = {kind: f" by {part * 100:g}%" for kind, part in result.fractions.items()}
    return [
        _Row(f"{one.name.capitalize()} {unit.id}{by.get(one.name, '')}", unit, {key: GREEN})
        for unit in result.units
        for key, one in TAKEN.items()
    ]


def _draw(result: "Sensitivity", ax: Axes, rows: list[_Row]) -> None:
    moving = sorted((row for row in rows if row.swing() > 0), key=lambda row: -row.swing())
    shown = moving[:_MOST_ROWS]
    resize(ax, 7.5, 2.4 + 0.26 * max(len(shown), 4))
    for y, row in enumerate(shown):
        # The longer bar goes first, so that both show if a law of the user's puts them on one side.
        for key in sorted(row.colours, key=lambda key: -abs(row.response[key])):
            change = row.response[key]
            ax.barh(y, change, height=0.7, color=row.colours[key])
            if row.response.interval:
                ax.plot(row.response.interval[key], [y, y], color=INK, linewidth=1)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set_yticks(range(len(shown)), [plain(row.label) for row in shown])
    ax.set_ylim(max(len(shown), 1) - 0.4, -0.6)
    ax.use_sticky_edges = False
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    cut = f"; the {len(shown)} largest of {len(moving)}" if len(moving) > len(shown) else ""
    ax.set_xlabel(f"Change in the expected loss of {result.money(result.expected_loss)}{cut}")
    money_axis(ax.xaxis, result.money)
    error = f"{result.flux_error * 100:g}%"
    names = {GREEN: "a measure", BLUE: f"flux {error} lower", VERMILION: f"flux {error} higher"}
    used = {colour for row in shown for colour in row.colours.values()}
    if handles := [Patch(color=c, label=name) for c, name in names.items() if c in used]:
        legend_below(ax, handles)
    else:
        ax.text(0.52, 0.5, "Nothing changes the loss.", transform=ax.transAxes)
    titled(ax, f"What moves the loss from {result.scenario()}", result)

"""A plant's dynamic and static networks, to look into, extend or hand to another library."""

from dataclasses import replace
from typing import Unpack

from builders.declared import DYNAMIC, STATIC
from builders.models import networks
from builders.plant import Plant
from dbn.errors import InputError
from dbn.network import model
from knockon.networks.network import Network
from knockon.options.plant import Fire, Options, PlantLike, configure, origin_chances, origins
from knockon.results.model import PlantResult, Settings


def dynamic_network(
    plant: PlantLike, fire: Fire | None = None, **options: Unpack[Options]
) -> Network:
    """The dynamic network that `spread` solves: a temporal node per unit, ``fire`` or ``safe``.

    A unit keeps its rule, and becomes a table only when one is asked for. Barriers are nodes too.
    `query` takes the network, edited or not, and so do `spread`, `assess`, `scenarios`,
    `agreement` and `plan`.

    Args:
        plant: A plant, a file or a case.
        fire: The units that burn at step 0, or a chance for each. By default none does.
        options: `law`, `steps`, `min_flux`, the measures and the weather, as for `spread`.

    >>> network = dynamic_network(Plant(("A", "B"), [[0, 60], [10, 0]]), fire="A")
    >>> network.table("B").to_frame().loc["fire", "safe"].tolist()
    [0.75, 0.25]
    """
    plant = configure(plant, options)
    chances = {} if fire is None else origin_chances(plant, fire)
    return described(networks.dynamic_network(plant, chances), plant, DYNAMIC)


def static_network(
    plant: PlantLike, fire: Fire | None = None, **options: Unpack[Options]
) -> Network:
    """The static network that `levels` solves: a node per unit, and level nodes D1, D2, ...

    Args:
        plant: A plant, a file or a case.
        fire: The units of level 0.
        options: `law`, `min_flux`, the measures and the weather, as for `levels`.

    >>> static_network(Plant(("A", "B"), [[0, 60], [10, 0]]), fire="A")
    <Network 'plant' of 3 nodes: A, B, D1>
    """
    if options.get("steps") is not None:
        raise InputError("The static network has levels, not steps. Drop `steps`.")
    plant = configure(plant, options)
    network = networks.static_network(plant, origins(plant, fire))
    return described(network, plant, STATIC)


def described(network: model.Network, plant: Plant, kind: str) -> Network:
    """The network, with notes on how its tables were obtained."""
    settings = replace(Settings.of(plant, kind), steps=None)
    own = Network.of(network)
    caveats = PlantResult(plant=plant, model=settings, method="exact").notes
    own.notes = (f"Tables of {plant.name}: {settings}.", *caveats)
    own.built = networks.Built(plant, dict(own.nodes), own.notes)
    return own

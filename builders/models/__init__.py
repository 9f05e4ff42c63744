"""What a plant becomes: its dynamic and static networks, its graph, and evidence on them."""

MODELS = {
    "dynamic": "builders.models.dynamic:DynamicModel",
    "static": "builders.models.static:StaticModel",
    "clock": "builders.models.clock:ClockModel",
}
"""Each model's name and class. A class is loaded, with its engine, when it is first used."""

"""Command lines and calls that a user of a release may have written."""

import knockon

SIX = "khakzad2018-six"

COMMANDS = {
    "cases": "",
    f"new farm --from {SIX}": "",
    f"assess {SIX}": "units.id units.expected_loss units.out_closeness method",
    "assess terminal --steps 1 --rose": "units.expected_loss",
    f"spread {SIX} --fire T2": "by_step units_lost expected_loss method",
    f"spread {SIX} --fire T2 --law landucci --volume 5000 --cool T1=0.2 --empty T3": "probability",
    f"spread {SIX} --fire T2 --observe T6=safe@2 --filtered --sequence": (
        "probability evidence_probability filtered sequence.probability"
    ),
    f"spread {SIX} --fire T2 --intervene T5=empty@1": "probability",
    f"spread {SIX} --fire T2 --runs 2000": "method runs",
    "spread chen2021 --blast --steps 1": "probability",
    "levels khakzad2015 --fire T6": "probability levels.units expected_loss",
    "timeline chen2021 --fire T3,T12": "minute probability expected_loss",
    f"scenarios {SIX} --size 2 --top 5": "scenarios.fire scenarios.expected_loss",
    f"screen {SIX}": "units.out_closeness units.betweenness units.path_score plant.density",
    f"agreement {SIX} --metric out_closeness,path_score": "metrics.rank_correlation",
    "study scattered --layouts 3 --units 6": "layouts.worst_loss",
    f"compare {SIX} khakzad2018-eight": "variants.worst_loss variants.mean_knock_on",
    f"plan {SIX} --max-empty 2": "plans.worst_loss front.cost chosen.empty chosen.optimal",
    f"sensitivity {SIX} --fire T1": "units.if_emptied units.if_cooled all_fluxes.if_flux_high",
    "chains poluyan2019": "chains.frequency links.probability direct_risk indirect_risk",
    "heat terminal --wind-speed 5 --wind-from 270 --compare": "pairs.flux models.largest_flux",
    "winds terminal --steps 1": "units.expected_loss winds.worst_loss",
    "blast kadri2013 --source TK1": "tnt probability radii.radius",
    "zones kadri2013 --source TK1 --runs 100000": "source runs",
    "resilience chen2021": "resilience lost_days failure_probability",
    "measures chen2021 --measure crews=2": "measures.resilience",
    "measures chen2021 --measure crews=2 --runs 200": "method",
    f"sweep {SIX} --vary steps=1:3 --fire T2": "points.expected_loss",
    "sweep chen2021 --vary spray=0,0.3 --runs 200": "of",
    f"export {SIX} --fire T2 -o six.xdsl": "nodes arcs format",
    f"export {SIX} --fire T2 --steps 2 -o two.xdsl && "
    "query two.xdsl --evidence T6@2=fire --explain": (
        "posterior evidence_probability explanation.probability"
    ),
    f"export {SIX} --as diagram --steps 1 -o plans.xdsl && query plans.xdsl": (
        "expected_utility alternatives"
    ),
    f"report {SIX} -o report.html": "assess.units.expected_loss plan.chosen.worst_loss",
    "reproduce khakzad2015": "papers.checks.printed",
}
"""Each command line, with the paths in its JSON whose values must not change."""

CALLS = {
    "load": lambda: knockon.load(SIX),
    "grid": lambda: knockon.grid(2, 2),
    "layout": lambda: knockon.layout(units=4),
    "Unit": lambda: knockon.Unit("A"),
    "Site": lambda: knockon.Site(),
    "Wind": lambda: knockon.Wind(wind_speed=2, wind_from=0, weight=1),
    "Blast": lambda: knockon.Blast(),
    "Fuel": lambda: knockon.Fuel("oil", heat_of_combustion=43, burning_rate=0.04),
    "Network": lambda: knockon.Network(),
    "cases": lambda: knockon.cases(),
    "new": lambda: knockon.new("farm"),
    "assess": lambda **given: knockon.assess(SIX, **given),
    "spread": lambda **given: knockon.spread(SIX, "T2", **given),
    "levels": lambda **given: knockon.levels(SIX, "T2", **given),
    "timeline": lambda **given: knockon.timeline("chen2021", fire="T3", **given),
    "scenarios": lambda **given: knockon.scenarios(SIX, **given),
    "screen": lambda **given: knockon.screen(SIX, **given),
    "agreement": lambda **given: knockon.agreement(SIX, **given),
    "study": lambda **given: knockon.study(layouts=2, units=4, **given),
    "compare": lambda **given: knockon.compare([SIX, "khakzad2015"], **given),
    "plan": lambda **given: knockon.plan(SIX, max_empty=1, **given),
    "sensitivity": lambda **given: knockon.sensitivity(SIX, fire="T1", **given),
    "chains": lambda **given: knockon.chains("poluyan2019", **given),
    "heat": lambda **given: knockon.heat("terminal", **given),
    "winds": lambda **given: knockon.winds(knockon.load("terminal").replace(steps=1), **given),
    "blast": lambda: knockon.blast("kadri2013", source="TK1"),
    "zones": lambda **given: knockon.zones("kadri2013", source="TK1", runs=100_000, **given),
    "resilience": lambda **given: knockon.resilience("chen2021", **given),
    "measures": lambda **given: knockon.measures("chen2021", measure="crews=2", **given),
    "sweep": lambda **given: knockon.sweep(SIX, vary="steps=1:2", **given),
    "export": lambda **given: knockon.export(SIX, "six.xdsl", fire="T2", **given),
    "report": lambda **given: knockon.report(SIX, "report.html", **given | {"size": 1}),
    "explore": lambda **given: knockon.explore(SIX, "T2", **given),
    "dynamic_network": lambda **given: knockon.dynamic_network(SIX, "T2", **given),
    "static_network": lambda **given: knockon.static_network(SIX, "T2", **given),
    "query": lambda: knockon.query(knockon.static_network(SIX, "T2")),
    "InfluenceDiagram": lambda **given: knockon.InfluenceDiagram(SIX, **given),
    "InfluenceDiagram.evaluate": lambda: knockon.InfluenceDiagram(SIX).evaluate(),
    "reproduce": lambda: knockon.reproduce("kadri2013"),
}
"""A call of each public name, which passes on the keyword options that it is given."""

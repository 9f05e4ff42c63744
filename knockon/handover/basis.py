"""The models, laws and sources that a report's numbers rest on, and no others."""

from dataclasses import dataclass

from builders.blast.damage import EQUIPMENT, Equipment, class_of
from builders.blast.escalation import exploding
from builders.declared import CLOCK, DYNAMIC, STATIC
from builders.laws import LAWS, LINEAR, Law
from builders.settings.blast import CURVES
from influence.plans.appraisal import FIRE_MODEL
from knockon.handover.contents import Contents
from knockon.results.model import Settings
from knockon.validation import chen2021, kadri2013, khakzad2015, khakzad2018, poluyan2019

_OF_A_MODEL = {CLOCK: chen2021, DYNAMIC: khakzad2018, STATIC: khakzad2015}
_OF_A_LAW = {
    LINEAR: [khakzad2018],
    "cozzani": [kadri2013],
    "landucci": [poluyan2019, chen2021],
    "khakzad2015": [khakzad2015],
}
_ON_BUNDS = (
    "Zeng, Chen, Yang, Chen and Reniers (2020), Process Safety and Environmental Protection 134, "
    "149-160. doi:10.1016/j.psep.2019.11.029"
)


@dataclass(frozen=True)
class Basis:
    """What the template of the equations needs.

    Attributes:
        models: The settings of each model of escalation that was used, the leading one first.
        laws: The built-in law of each of those models; None if it is the author's own.
        kinds: The kinds of unit in the plant.
        fire_models: Those that were used, the plant's own first.
        blast_classes, blast_peak: Of the blast; the first is empty if nothing explodes.
    """

    models: dict[str, Settings]
    laws: dict[str, Law | None]
    kinds: list[str]
    fire_models: list[str]
    blast_classes: dict[str, Equipment]
    blast_peak: float
    references: list[str]


def basis(contents: Contents) -> Basis:
    """What was used."""
    plant, models = contents.plant, dict[str, Settings]()
    for name, result in contents.results().items():
        if name != "chains" and result.model.name:
            models.setdefault(result.model.name, result.model)
    fire_models = [] if plant.matrix is not None else [plant.site.fire_model]
    if contents.risk and contents.risk.fire_models:
        fire_models += [row.name for row in contents.risk.fire_models]
    fire_models += [row.name for row in contents.plan.conditions if row.kind == FIRE_MODEL]
    blasts = exploding(plant) or (contents.resilience and plant.blast.stated)
    classes = {class_of(unit): EQUIPMENT[class_of(unit)] for unit in plant.equipment if blasts}

    papers = [khakzad2015, khakzad2018, *(_OF_A_MODEL[name] for name in models)]
    papers += [paper for model in models.values() for paper in _OF_A_LAW.get(model.law or "", ())]
    if blasts:
        papers += [kadri2013, chen2021]
    if "point-source" in fire_models:
        papers.append(kadri2013)
    if contents.chains:
        papers.append(poluyan2019)
    references = sorted({paper.CITATION for paper in papers})
    return Basis(
        models=models,
        laws={name: LAWS.get(model.law or "") for name, model in models.items()},
        kinds=sorted({unit.kind for unit in plant.equipment}),
        fire_models=list(dict.fromkeys(fire_models)),
        blast_classes=classes,
        blast_peak=CURVES[plant.blast.curve],
        references=[*references, _ON_BUNDS] if plant.bunds else references,
    )

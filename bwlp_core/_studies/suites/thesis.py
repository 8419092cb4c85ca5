"""The suite `thesis`: instances of the thesis's shapes, drawn by its recipe."""

from bwlp_core._authoring.generate import generate
from bwlp_core._studies.suites.case import Case

_SHAPES = {  # sites, customers and p
    "small": [(sites, 50, p) for sites in (16, 25, 25) for p in range(3, 8)],
    "medium": [(50, 50, p) for p in (5, 5, 6, 6, 7, 7, 8, 9, 10, 10)],
    "large": [(100, 1000, p) for p in (5, 10, 15, 20) * 3],
}


def cases() -> list[Case]:
    shapes = [(f"{size}{number}", *shape) for size, own in _SHAPES.items() for number, shape in enumerate(own, 1)]
    return [
        Case(generate(sites, customers, p=p, seed=seed, name=name))
        for seed, (name, sites, customers, p) in enumerate(shapes, 1)
    ]

"""The follower's floors, as the relaxation with capacities uses them."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bwlp_core import ChargeFloor, Scenario, TiltedFloor
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle
from bwlp_plugins._solver.charges.floor import Floor, no_floor, straight_slopes, tidy_floor, tidy_otherwise, tidy_term
from bwlp_plugins._solver.charges.limited import flat_floor
from bwlp_plugins._solver.charges.pieces import HIGH, LOW
from bwlp_plugins._solver.proof.site import Offers, new_offers

_Terms = tuple[list[Floor], Floats, Floor | None]
TERM = np.dtype(
    [
        ("base", np.float64),  # the load of the settled customers
        ("slope", np.float64),  # about the term's slope at the load that the site takes
        ("pull", np.float64),  # its weight, per unit of load, when costs are divided; 0 if it is a straight line
        ("load", np.float64),  # that the site took with linear terms
        ("net", np.float64),  # how much more net cost the term took than the linear solution
    ]
)


@bundle
class Floors:
    main: Floor
    """In demand, and cut to the limits of the present node: a load outside them has no piece."""
    is_flat: bool
    """Whether `main` is 0 throughout."""
    terms: Floor
    """Those of a LoadFloor, one after another: term q of site i is at q·(number of sites) + i."""
    term_load: Floats
    """[term, customer]. It has no rows without a LoadFloor."""
    term_state: Array
    """[term, site], a record of TERM."""
    otherwise: Floor
    total_demand: float
    peak: Floats
    """Per site: a demand d lowers `main`, or the terms together, by at most peak, and by at most jump − slope·d."""
    jump: Floats
    slope: Floats
    offers: Offers
    """Scratch for `best_take`."""


class FloorSet:
    """`highest` is at least the sum of all sites' floors, at any loads."""

    def __init__(self, scenario: Scenario, demand: Floats, most: Floats, *, monotone: bool) -> None:
        n_sites = len(most)
        in_demand = np.allclose(scenario.loads[:, 0], demand, rtol=1e-12, atol=0)
        main = tidy_floor(scenario, monotone=monotone) if in_demand else None
        self.whole = main or flat_floor(n_sites)
        self._owner = np.repeat(np.arange(n_sites), np.diff(self.whole.start))
        terms, term_load, otherwise = _terms(scenario, demand, most, in_demand, monotone)
        self._peak, self._jump, self._slope = self.whole.peak, self.whole.jump, self.whole.slope
        self.highest = float(self.whole.peak.sum() + sum(term.peak.sum() for term in terms))
        if terms:
            per_unit = (term_load / np.where(demand > 0, demand, np.inf)).max(axis=1)
            slope = sum(np.minimum(term.slope, 0.0) * own for term, own in zip(terms, per_unit, strict=True))
            self._peak = np.maximum(self._peak, sum(term.peak for term in terms))
            self._jump = np.maximum(self._jump, sum(term.jump for term in terms))
            self._slope = np.minimum(self._slope, slope)
        straight = np.array([straight_slopes(term) for term in terms]).reshape(len(terms), n_sites)
        mean_slope = np.array([term.peak for term in terms]).reshape(straight.shape) / term_load.sum(axis=1)[:, None]
        state = np.zeros(straight.shape, dtype=TERM)
        state["slope"] = np.where(np.isnan(straight), 0.0, straight)
        state["pull"] = np.where(np.isnan(straight), mean_slope + 1e-100, 0.0)
        self.floors = Floors(
            main=dataclasses.replace(self.whole, piece=self.whole.piece.copy()),
            is_flat=main is None,
            terms=_joined(terms),
            term_load=term_load,
            term_state=state,
            otherwise=otherwise or no_floor(),
            total_demand=float(demand.sum()),
            peak=np.empty(n_sites),
            jump=np.empty(n_sites),
            slope=self._slope.copy(),
            offers=new_offers(n_sites * max(1, len(terms)), len(demand) + 2, may_idle=True),
        )

    def cut_to(self, least: Floats, most: Floats) -> None:
        """A site that must reach a load may need any customer."""
        floors, whole = self.floors, self.whole.piece
        low, high = np.maximum(whole[:, LOW], least[self._owner]), np.minimum(whole[:, HIGH], most[self._owner])
        floors.main.piece[:, LOW], floors.main.piece[:, HIGH] = low, np.where(low <= high, high, -1.0)
        floors.peak[:], floors.jump[:] = np.where(least > 0, np.inf, (self._peak, self._jump))

    def settle(self, settled_at: Array) -> None:
        is_settled = settled_at >= 0
        for base, load in zip(self.floors.term_state["base"], self.floors.term_load, strict=True):
            base[:] = np.bincount(settled_at[is_settled], load[is_settled], len(base))


def _terms(scenario: Scenario, demand: Floats, most: Floats, in_demand: bool, monotone: bool) -> _Terms:
    """The terms, their loads, and the floor that may hold instead. There are none where they cannot be used."""
    none: _Terms = ([], np.zeros((0, len(demand))), None)
    offered, totals = scenario.load_floor(), scenario.loads.sum(axis=0)
    parts: Sequence[ChargeFloor | TiltedFloor | None]
    if offered is None and not in_demand:
        parts, otherwise = [scenario.tilted_floor()], None
    elif offered is not None:
        parts, otherwise = offered.terms, tidy_otherwise(offered.otherwise, totals[0])
    else:
        return none
    if scenario.loads[demand == 0].any() or (otherwise and not in_demand):
        return none
    if otherwise:
        owner = np.repeat(np.arange(len(most)), np.diff(otherwise.start))
        reached = otherwise.piece[:, LOW] <= most[owner]
        piece = otherwise.piece[reached]
        piece[:, HIGH] = np.minimum(piece[:, HIGH], most[owner[reached]])
        start = owner[reached].searchsorted(np.arange(len(most) + 1))
        otherwise = dataclasses.replace(otherwise, start=start, piece=piece) if len(piece) else None
    if otherwise and monotone:
        return none
    terms = {q: term for q, part in enumerate(parts) if (term := tidy_term(part, totals[q], monotone=monotone))}
    return (list(terms.values()), scenario.loads.T[list(terms)].copy(), otherwise) if terms else none


def _joined(floors: list[Floor]) -> Floor:
    if not floors:
        return no_floor()
    fields = {field.name: [getattr(floor, field.name) for floor in floors] for field in dataclasses.fields(Floor)}
    fields["start"] = [[0], np.concatenate([np.diff(start) for start in fields["start"]]).cumsum()]
    return Floor(**{name: np.concatenate(parts) for name, parts in fields.items()})

"""The pairs that `--forbid` rules out."""

from collections.abc import Iterable, Sequence

import numpy as np

from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.size import check_size
from bwlp_core._input.reading import Reading


def with_forbidden(instance: Instance, pairs: Iterable[str | tuple[object, object]], reading: Reading) -> Instance:
    """Each pair is (site, customer) or "SITE:CUSTOMER"."""
    sites, customers = ({name: n for n, name in enumerate(ids)} for ids in (instance.site_ids, instance.customer_ids))
    found = set()
    for pair in pairs:
        with reading.collecting():
            found.add(_find_pair(pair, sites, customers))
    source = (instance.replace(max_distance=None) if instance.max_distance is not None else instance).cost_source
    reading.notes.append(f"--forbid rules out {len(found)} of {instance.n_sites * instance.n_customers:,} pairs.")
    if isinstance(source, PairCosts):
        keys = [site * instance.n_customers + customer for site, customer in found]
        return instance.replace(costs=source._at(np.where(np.isin(source._keys, keys), np.inf, source.cost)), rate=None)
    check_size(*source.shape, advice=", which --forbid needs. Use --max-distance, or give the allowed pairs as a list")
    costs = source.matrix.copy()
    for position in found:
        costs[position] = np.inf
    costs.flags.writeable = False
    return instance.replace(costs=costs, rate=None)


def _find_pair(pair: str | tuple[object, object], sites: dict[str, int], customers: dict[str, int]) -> tuple[int, int]:
    if isinstance(pair, str):  # an id may have colons of its own
        splits = [(pair[:n].strip(), pair[n + 1 :].strip()) for n, sign in enumerate(pair) if sign == ":"]
    else:
        splits = [(str(pair[0]), str(pair[1]))] if isinstance(pair, Sequence | np.ndarray) and len(pair) == 2 else []
    if not splits:
        raise InputError(f'--forbid takes SITE:CUSTOMER, not "{pair}"')
    found = [(sites[site], customers[customer]) for site, customer in splits if site in sites and customer in customers]
    if len(found) > 1:
        raise InputError(f"--forbid {pair}: this can be split into a site and a customer in two ways")
    if not found:
        site, customer = next((split for split in splits if split[0] in sites), splits[0])
        kind, name, known = ("customer", customer, customers) if site in sites else ("site", site, sites)
        raise InputError(f'--forbid {site}:{customer}: there is no {kind} "{name}".{did_you_mean(name, known)}')
    return found[0]

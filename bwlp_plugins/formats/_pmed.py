"""OR-Library's p-median graphs."""

import numpy as np

from bwlp_core import Format, Instance, Source
from bwlp_plugins._arrays import Floats
from bwlp_plugins.formats._numbers import Numbers, first_line_counts


class Pmed(Format):
    """OR-Library pmed files: a graph in which every node is a site and a customer, and costs are shortest paths."""

    name = "pmed"

    def recognises(self, source: Source) -> bool:
        counts = first_line_counts(source.text)
        return len(counts) == 3 and counts[2] != 0

    def read(self, source: Source) -> Instance:
        numbers = Numbers(source.text)
        n_nodes, n_edges, p = numbers.counts("nodes", "edges", "p")
        self.check_size(n_nodes, n_nodes)
        numbers.require(3 + 3 * n_edges, f"{n_edges:,} edges")
        edges = numbers.values[3:].reshape(n_edges, 3)
        row, end = np.nonzero(~np.isin(edges[:, :2], np.arange(1, n_nodes + 1)))
        numbers.refuse(3 + 3 * row + end, f"is not a node; they run from 1 to {n_nodes}")
        costs = _shortest_paths(n_nodes, edges)
        apart = "The graph is not connected: pairs with no path between them are forbidden."
        return Instance(costs, p=p, notes=[apart] if np.isinf(costs[0]).any() else [])


def _shortest_paths(n_nodes: int, edges: Floats) -> Floats:
    from scipy.sparse import csgraph, csr_matrix

    ends = np.sort(edges[::-1, :2].astype(np.int32) - 1, axis=1)
    ends, last = np.unique(ends, axis=0, return_index=True)  # a repeated edge takes its last cost
    graph = csr_matrix((edges[::-1, 2][last], tuple(ends.T)), shape=(n_nodes, n_nodes))
    costs: Floats = csgraph.dijkstra(graph, directed=False)
    costs.flags.writeable = False
    return costs

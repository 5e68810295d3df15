"""Positions for nodes that have none."""

import numpy as np

from arztui_engine.arrays import Floats, Ints

LANDMARKS = 30
POLISH_UP_TO = 100
GOLDEN_ANGLE = 2.399963


def complete_positions(xy: Floats, source: Ints, target: Ints) -> Floats:
    """`xy` with its NaN rows filled in, the same way every time."""
    missing = np.isnan(xy).any(axis=1)
    if missing.all():
        return _lay_out(len(xy), source, target)
    return _beside_neighbours(xy.copy(), source, target) if missing.any() else xy


def _beside_neighbours(xy: Floats, source: Ints, target: Ints) -> Floats:
    import networkx

    placed = np.flatnonzero(~np.isnan(xy).any(axis=1))
    step = (np.ptp(xy[placed], axis=0).max() or 1.0) / np.sqrt(len(placed))
    graph: networkx.Graph[int] = networkx.empty_graph(len(xy))
    graph.add_edges_from(zip(source.tolist(), target.tolist(), strict=True))
    # A stand-in node, joined to all placed ones and to each unplaced part, roots the search.
    known = set(placed.tolist())
    strays = [min(part) for part in networkx.connected_components(graph) if known.isdisjoint(part)]
    graph.add_edges_from((-1, node) for node in [*placed.tolist(), *strays])
    for parent, node in networkx.bfs_edges(graph, -1):
        if node not in known:
            around = xy[parent] if parent >= 0 else xy[placed].max(axis=0) + step
            angle = GOLDEN_ANGLE * node
            xy[node] = around + step * np.array([np.cos(angle), np.sin(angle)])
    return xy


def _lay_out(nodes: int, source: Ints, target: Ints) -> Floats:
    """Classical scaling of the hop distances to a few landmarks (pivot MDS).

    networkx's own layouts take time quadratic in the nodes, so they only polish small networks.
    """
    import networkx
    from scipy.sparse import coo_array, csgraph

    if nodes <= 2:
        return np.column_stack([np.arange(nodes), np.zeros(nodes)])
    links = coo_array((np.ones(len(source)), (source, target)), shape=(nodes, nodes))
    # Separate parts are tied together, so that every distance is finite.
    heads = np.unique(csgraph.connected_components(links, directed=False)[1], return_index=True)[1]
    source, target = np.append(source, heads[:-1]), np.append(target, heads[1:])
    links = coo_array((np.ones(len(source)), (source, target)), shape=(nodes, nodes)).tocsr()

    apart = source != target
    pairs = np.unique(np.sort([source[apart], target[apart]], axis=0), axis=1)
    if pairs.shape[1] == nodes - 1 and (degree := np.bincount(pairs.ravel())).max() == 2:
        # A road without branches is straight, with its first piece heading east.
        x = csgraph.dijkstra(links, directed=False, unweighted=True, indices=degree.argmin())
        x = x if x[target[0]] >= x[source[0]] else x.max() - x
        return np.column_stack([2 * x / x.max() - 1, np.zeros(nodes)])

    hops, nearest = [], np.full(nodes, np.inf)
    for _ in range(min(LANDMARKS, nodes)):
        landmark = int(nearest.argmax())
        hops.append(csgraph.dijkstra(links, directed=False, unweighted=True, indices=landmark))
        nearest = np.minimum(nearest, hops[-1])
    squares = np.array(hops).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    xy: Floats = axes[:, :2] * np.sqrt(weights[:2])
    xy /= np.abs(xy).max()
    if nodes <= POLISH_UP_TO:
        angle = GOLDEN_ANGLE * np.arange(nodes)
        nudged = xy + 0.01 * np.column_stack([np.cos(angle), np.sin(angle)])
        graph: networkx.Graph[int] = networkx.empty_graph(nodes)
        graph.add_edges_from(
            (a, b) for a, b in np.column_stack([source, target]).tolist() if a != b
        )
        polished = networkx.kamada_kawai_layout(graph, pos=dict(enumerate(nudged.tolist())))
        xy = np.array([polished[node] for node in range(nodes)])
    return xy.round(6) * (-1 if xy[0, 0] > 0 else 1)

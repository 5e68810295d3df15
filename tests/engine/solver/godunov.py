"""A solver that shares nothing with ours."""

import numpy as np


def godunov(network, start, gamma, cells, duration, boundary, source=lambda rho, time: 0):
    """First-order LWR with equal turning. Gives each road's mean density at the end."""
    critical = (gamma + 1) ** (-1 / gamma)
    rho = np.repeat(start[:, None], cells, axis=1).astype(float)
    steps = round(duration * cells * gamma * 1.25)
    into = [np.flatnonzero(network.target == node) for node in range(network.nodes)]
    out_of = [np.flatnonzero(network.source == node) for node in range(network.nodes)]

    def flux(density):
        return density * (1 - density**gamma)

    for step in range(steps):
        sending, taking = flux(np.minimum(rho, critical)), flux(np.maximum(rho, critical))
        time = (step + 0.5) * duration / steps
        outside = boundary(start, time)
        first = np.minimum(flux(np.minimum(outside, critical)), taking[:, 0])
        last = np.minimum(sending[:, -1], flux(np.maximum(outside, critical)))
        for incoming, outgoing in zip(into, out_of, strict=True):
            if len(incoming) and len(outgoing):
                room = len(outgoing) * taking[outgoing, 0].min()
                last[incoming] = np.diff(
                    np.minimum(np.cumsum(sending[incoming, -1]), room), prepend=0
                )
                first[outgoing] = last[incoming].sum() / len(outgoing)
        faces = np.column_stack([first, np.minimum(sending[:, :-1], taking[:, 1:]), last])
        rho += duration / steps * (source(rho, time) - cells * np.diff(faces))
    return rho.mean(axis=1)

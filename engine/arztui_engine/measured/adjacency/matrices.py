"""A square matrix of weights or of distances."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine.arrays import Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.measured.adjacency.findings import Findings, measured_pairs, require_few_pairs
from arztui_engine.measured.adjacency.ids import Matching, Measured, plain_id
from arztui_engine.scenario.schema import MeasuredKeys


def read_matrix(
    matrix: Any, labels: Sequence[str] | None, what: str, measured: Measured, keys: MeasuredKeys
) -> Findings:
    """`matrix` is an array, or one of scipy's sparse ones. NaN is never adjacent."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        shape = " x ".join(map(str, matrix.shape)) or "a single value"
        raise InputError(f"a matrix of adjacency must be square, and this is {shape}")
    if matrix.dtype.kind not in "biuf":
        raise InputError("a matrix of adjacency must hold real numbers")
    link, notes = _match(labels, matrix.shape[0], what, measured)
    rule = f"weight above {keys.min_weight:g}"
    if keys.max_distance:
        rule = f"distance up to {keys.max_distance:g}"
    row, column = _adjacent(matrix, keys)
    names = dict(zip(link.tolist(), labels, strict=True)) if labels and not measured.named else {}
    return Findings(
        rule=f"{rule} in {what}",
        pairs=measured_pairs(link[row], link[column]),
        notes=notes,
        names={} if measured.are_numbered(names.values()) else names,
    )


def _match(labels: Sequence[str] | None, size: int, what: str, measured: Measured) -> Matching:
    if labels is None:
        return measured.by_place(size, what)
    if len(set(labels)) < size:
        twice = next(name for place, name in enumerate(labels) if name in labels[:place])
        raise InputError(f"the matrix has the id {shown(twice)} twice; keep one row and column")
    if are_default_labels(labels) and measured.count(labels) < size == len(measured):
        return measured.by_place(size, what)
    return measured.match(labels, what)


def are_default_labels(labels: Sequence[str]) -> bool:
    """As pandas and R number rows and columns that have no names."""
    numbers = [plain_id(label.removeprefix("V")) for label in labels]
    return any(numbers == [str(first + n) for n in range(len(labels))] for first in (0, 1))


def _adjacent(matrix: Any, keys: MeasuredKeys) -> tuple[Ints, Ints]:
    is_dense = isinstance(matrix, np.ndarray)
    entries = matrix if is_dense else matrix.tocsr().tocoo()
    values = matrix if is_dense else entries.data
    if keys.max_distance:
        near = (values > 0) & (values <= keys.max_distance)
        if is_dense:
            near |= _in_one_place(matrix)
    else:
        _refuse_distances(values, matrix.diagonal(), keys)
        near = values > keys.min_weight
    require_few_pairs(int(near.sum()) // 2)
    row, column = np.nonzero(near) if is_dense else (entries.row[near], entries.col[near])
    return row, column


def _in_one_place(distances: NDArray[Any]) -> NDArray[np.bool_]:
    """0 may also mean no connection. Not so where a blank does, or between two like rows."""
    zero: NDArray[np.bool_] = distances == 0
    if (~np.isfinite(distances)).sum() > (~np.isfinite(distances.diagonal())).sum():
        return zero
    kinds: dict[bytes, int] = {}
    kind = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in distances])
    return np.asarray(zero & (kind == kind[:, None]) & ~zero.all(axis=1))


def _refuse_distances(values: NDArray[Any], diagonal: NDArray[Any], keys: MeasuredKeys) -> None:
    """Read as weights, they would join the links that are furthest apart."""
    remedy = "set measured.max_distance to the greatest distance that is adjacent"
    if np.isposinf(values).any():
        raise InputError(f"the matrix has infinite values, as one of distances has; {remedy}")
    size, positive = len(diagonal), values[values > 0]
    # Neighbours on a line fill two thirds of the smallest matrix, and half of the next.
    is_full = len(positive) > max(0.4 * size * (size - 1), 3 * (size - 1) - 1)
    if (
        is_full
        and not (keys.min_weight or (diagonal > 0).any())
        and positive.min() < positive.max()
    ):
        raise InputError(
            "the matrix looks like distances: it is 0 on the diagonal, and most other values are"
            f" from {positive.min():g} to {positive.max():g}; {remedy}, or measured.min_weight"
            " above 0 if they are weights"
        )

"""Counters through which the threads of one run tell each other how far they are."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from arztui_engine.arrays import Ints
from arztui_engine.solver.vector.access import element_address
from arztui_engine.solver.vector.jit import inline, intrinsic

# One counter for each 128 bytes, so that no two share a cache line.
COUNTER_SPACING = 16


@intrinsic
def publish(_: Any, counters: Any, index: Any, value: Any) -> Any:
    """Set a counter, after everything that this thread wrote before."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = element_address(context, builder, signature, values)
        builder.store_atomic(values[2], address, "release", 8)
        return context.get_dummy_value()

    return types.none(counters, types.intp, types.int64), emit


@intrinsic
def _read(_: Any, counters: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = element_address(context, builder, signature, values)
        return builder.load_atomic(address, "acquire", 8)

    return types.int64(counters, types.intp), emit


@intrinsic
def _give_way(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])
        return context.get_dummy_value()

    return types.none(), emit


@inline
def wait_for(counters: Ints, index: int, value: int) -> None:
    while _read(counters, index) < value:
        _give_way()

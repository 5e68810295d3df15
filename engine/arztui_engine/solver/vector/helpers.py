"""Functions that only kernels call.

numba would optimise each one and turn it into machine code, then do so again in its caller, and in
that one's. Leaving all of it to the kernel halves the time that a compile takes.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

Body = Callable[..., Any]


class _Draft(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked. Should numba rename these steps, it is merely slower."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _drafted(body: Body, arguments: tuple[Any, ...], inlined: bool) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.forceinline = "numpy", inlined
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Draft(target.codegen(), body.__qualname__)
    with ConfigStack().enter(flags.copy()):
        return compiler.compile_extra(typing, target, body, arguments, None, flags, {}, library)


def register(name: Body, body_for: Callable[..., Body | None], inlined: bool) -> None:
    """Let kernels call `name`. `body_for` gets the arguments' types.

    A body must not raise. Without one, the call gives None.
    """

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(name)

        def generic(self, arguments: Any, _: Any) -> Any:
            body = body_for(*arguments)
            return (
                _drafted(body, tuple(arguments), inlined).signature
                if body
                else types.none(*arguments)
            )

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not (body := body_for(*signature.args)):
            return context.get_dummy_value()
        draft = _drafted(body, signature.args, inlined)
        context.add_linking_libs([draft.library])
        return context.call_internal_no_propagate(builder, draft.fndesc, signature, values)[1]

    infer_global(name, types.Function(Template))
    lower_builtin(name, types.VarArg(types.Any))(call)

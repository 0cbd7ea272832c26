"""Compiles the parts of a kernel once, together.

Numba optimises each function with all that it calls, and makes machine code of it, so a part that lies eight calls
deep is compiled eight times or more. The planner took two minutes that way. Here a part is only linked.
"""

from typing import Any

from llvmlite import binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _PartLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        # Numba needs only a place for the function's environment.
        names = (one.name for one in self._final_module.global_variables if "NumbaEnv" in one.name)
        self._codegen._add_module(
            binding.parse_assembly("".join(f'@"{name}" = common global ptr null\n' for name in names))
        )
        self._finalize_dynamic_globals()
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr and function.name.startswith("_ZN9gss_torch"):
                function.linkage = "internal"  # so that one with a single caller merges into it
        super()._optimize_final_module()


class KernelCompiler(Compiler):
    library = _KernelLibrary

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        library = self.library(target.codegen(), "gss_torch")
        library.enable_object_caching()
        super().__init__(typing, target, library, *rest)


class PartCompiler(KernelCompiler):
    library = _PartLibrary


def widened(dispatcher: Any) -> Any:
    """A part that is not compiled again for each constant, or each width of signed integer, that it is given."""
    template = dispatcher.get_call_template

    def plain(kind: Any) -> Any:
        kind = types.unliteral(kind)
        return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind

    dispatcher.get_call_template = lambda kinds, named: template(tuple(map(plain, kinds)), named)
    return dispatcher

"""Making a kernel round alike, whether it was just compiled or comes from the cache.

Numba copies into a kernel all that it calls, and optimises the copies again, which may reorder
their sums. At run time it then uses whichever copy the process met first. So a seed's result would
depend on what had run before. Here each kernel keeps to its own copies.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Library(JITCodeLibrary):
    _copies: tuple[str, ...] = ()

    def _optimize_final_module(self: Any) -> None:
        super()._optimize_final_module()  # type: ignore[misc]
        copies = [f for f in self._final_module.functions if f.linkage.name == "linkonce_odr"]
        for function in copies:
            function.linkage = "internal"
        self._copies = tuple(function.name for function in copies)

    def _get_module_for_linking(self) -> Any:
        """A caller that gets one function by several ways still needs only one copy."""
        module = super()._get_module_for_linking()  # type: ignore[misc]
        for name in self._copies:
            module.get_function(name).linkage = "linkonce_odr"
        return module


class WithOwnCopies(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

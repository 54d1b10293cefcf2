"""Spares numba the stages of compiling that would gain nothing. Importing this needs numba.

numba optimises every function together with all that it calls and makes machine code of it, and then does both again
in each caller. Only the outermost loop is ever called from Python, so the others can stay as LLVM IR until then.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler

# Private to numba. A release without them compiles in its own way, which takes longer and gives slower code.
_OVERRIDDEN = ("add_ir_module", "add_linking_library", "_optimize_final_module", "_finalize_final_module")
# These look for array expressions, closures and `with`, of which core has none.
_IDLE_PASSES = ("NopythonRewrites", "InlineClosureLikes", "WithLifting")


class _LinkOnlyLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    callees: tuple[Any, ...] = ()

    def add_linking_library(self, library: Any) -> None:
        """Only the outermost links them in, or every level of calls would hold a copy of all below it."""
        self.callees += (library,)

    def _optimize_final_module(self) -> None:
        """The outermost function's turn covers this one."""

    def _finalize_final_module(self) -> None:
        """Load only the variables through which numba hands each function its environment."""
        whole: Any = self._final_module  # type: ignore[has-type]
        variables = [str(variable) for variable in whole.global_variables if "NumbaEnv" in variable.name]
        self._final_module = binding.parse_assembly("\n".join(variables))
        self._final_module.triple, self._final_module.data_layout = whole.triple, whole.data_layout
        super()._finalize_final_module()
        self._loaded, self._final_module = self._final_module, whole


class _InlinedLibrary(_LinkOnlyLibrary):
    def add_ir_module(self, module: Any) -> None:
        """As numba's `forceinline`, but that is one of the flags for which it compiles every callee again."""
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("alwaysinline")
        super().add_ir_module(module)


def _callees_first(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    for callee in getattr(library, "callees", ()):
        if callee not in found:
            _callees_first(callee, found)
    found[library] = None
    return found


class _LoopLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def finalize(self) -> None:
        """A function is linked in only if it is called by then, so callers must go first."""
        found: dict[Any, None] = {}
        for library in self._linking_libraries:  # type: ignore[has-type]
            _callees_first(library, found)
        self._linking_libraries = list(reversed(found))
        super().finalize()

    def add_ir_module(self, module: Any) -> None:
        """The wrapper that unpacks Python's tuples is huge and runs once a call, so it is not worth optimising."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython") and not function.is_declaration:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


def _compiler_with(library: type) -> type:
    class Compiler(compiler.Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            if all(hasattr(codegen.JITCodeLibrary, name) for name in _OVERRIDDEN):
                self.state.library = library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
                self.state.library.enable_object_caching()
            pipelines = super().define_pipelines()
            for each in pipelines:
                each.passes = [stage for stage in each.passes if stage[0].__name__ not in _IDLE_PASSES]
                each.finalize()
            return pipelines

    return Compiler


# Each is a `pipeline_class` for numba.
INLINED, CALLED, OUTERMOST = map(_compiler_with, (_InlinedLibrary, _LinkOnlyLibrary, _LoopLibrary))

"""A shorter way through Numba's compiler, for code that allocates nothing and counts no references.

Numba optimises each function three times, together with all that it calls, and makes machine code of the lot. A
function five calls deep is so compiled five times over, and only the kernel's copy ever runs. Here an inner function
is only translated to LLVM's IR. The kernel links all that it reaches, and optimises the whole once.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import cgutils, codegen, compiler, lowering
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering

# These serve `with` blocks, closures, array expressions and overloads that ask to be inlined, of which we have none.
_UNUSED_PASSES = {"with_lifting", "inline_closure_likes", "nopython_rewrites", "inline_overloads"}


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Leave the functions as they are, since the passes on the kernel's module include these."""
        module.data_layout = self._codegen._data_layout


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        """Link callers before their callees, since LLVM drops a function that nothing calls yet."""
        callees_first: dict[Any, None] = {}

        def visit(library: Any) -> None:
            if library not in callees_first:
                for callee in library._linking_libraries if isinstance(library, _InnerLibrary) else ():
                    visit(callee)
                callees_first[library] = None

        for library in self._linking_libraries:
            visit(library)
        self._linking_libraries: list[Any] = list(reversed(callees_first))
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Run the full optimisation without the first round, which serves to prune reference counts."""
        if hasattr(self._codegen, "_mpm_full"):  # older releases of Numba keep their pass manager
            self._codegen._mpm_full.run(self._final_module)
        else:
            manager, builder = self._codegen._module_pass_manager()
            manager.run(self._final_module, builder)


class _InnerLibrary(_Library):
    def finalize(self) -> None:
        """Make the module ready to be linked into kernels, which may then drop what they have inlined."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        self._shared_module = self._final_module
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """Return the null address, as for any function without a wrapper for Python."""
        return 0

    @property
    def codegen(self) -> Any:
        """Numba asks for it to store a pointer in the machine code, of which there is none."""
        return SimpleNamespace(set_env=lambda *_: None)


class _Lower(lowering.Lower):
    """Leaves out the code that releases variables, and the notes on them for a debugger."""

    def delvar(self, name: str) -> None:
        pass

    def alloca(self, name: str, kind: Any) -> Any:
        return cgutils.alloca_once(self.builder, self.context.get_value_type(kind), name=name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "weberkit_lowering"
    lowering_class = _Lower


class KernelPipeline(compiler.Compiler):
    """Compiles a function to machine code."""

    library_class: type[_Library] = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        kept = [(step, text) for step, text in manager.passes if step.name() not in _UNUSED_PASSES]
        manager.passes = [(_Lowering if step is NativeLowering else step, text) for step, text in kept]
        manager.finalize()
        return [manager]


class InnerPipeline(KernelPipeline):
    """Compiles a function only as far as its callers need."""

    library_class = _InnerLibrary

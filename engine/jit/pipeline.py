"""Compiling a function that only compiled code calls no further than its callers need.

Numba optimises each function together with all that it calls, and makes machine code of the lot. A function five
calls deep is so compiled five times over, and only the kernel's copy ever runs. With this pipeline it is translated and
linked, and the kernel does the rest, once.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler


class _LinkedOnly(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """The kernel's optimisation covers it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """None, as for any function without a wrapper for Python."""
        return 0

    @property
    def codegen(self) -> Any:
        """Numba asks for it to store a pointer in the machine code, of which there is none."""
        return SimpleNamespace(set_env=lambda *_: None)


class LinkingPipeline(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)

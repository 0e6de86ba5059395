"""The command compile."""

from weberkit.cli import terminal


def compile() -> None:
    """Compile every solver now, for an image or a cluster's workers. NUMBA_CACHE_DIR chooses the folder."""
    import matplotlib.font_manager  # noqa: F401  (this lists the fonts once, which takes a while too)

    from weberkit.engine.jit.cache import FAILED_SAVES, cache_root
    from weberkit.engine.runtime.control import Control
    from weberkit.jobs.compile import compile_all
    from weberkit.model.errors import InputError
    from weberkit.writing.atomic import require_writable

    require_writable(cache_root())
    with terminal.showing_progress() as show, Control(progress=show).running():
        compile_all()
    if FAILED_SAVES:
        raise InputError(f"not all of the compiled code could be saved in {cache_root()}: {FAILED_SAVES[0]}")
    terminal.say(f"Everything is compiled, in {cache_root()}")

"""The command line. Its modules import the solvers only once a command runs, so that help is instant."""

import gc
import time


def main() -> None:
    gc.set_threshold(200_000)  # loading Numba and SciPy makes many objects and no garbage
    started = time.monotonic()
    import typer

    from weberkit.cli import check, compile, generate, interval, solve, terminal, validate
    from weberkit.cli.terminal import command
    from weberkit.version import __version__

    terminal.STARTED = started
    terminal.tolerate_any_console()
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback(invoke_without_command=True)
    def weberkit(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
        """Place facilities in the plane, and know how far from optimal the answer can be.

        Try it: weberkit solve demo
        """
        if version:
            print(f"weberkit {__version__}")
            raise typer.Exit

    for function in (solve.solve, solve.exact, interval.interval, validate.validate, check.check, compile.compile):
        app.command()(command(function))
    generators = typer.Typer(no_args_is_help=True, help="Make a seeded random problem.")
    for generator in (generate.weber, generate.network, generate.siting):
        generators.command()(command(generator))
    app.add_typer(generators, name="generate")
    try:
        app(prog_name="weberkit")
    finally:
        gc.freeze()  # nor need they be collected one by one at exit

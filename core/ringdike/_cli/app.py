"""The commands and their flags. Each imports what it needs when it runs, so that `--help` is instant."""

import atexit
import gc
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="Flood risk of systems of flood defences: from a TOML study to a report.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="The study's TOML file.", show_default=False)]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change a value, such as hazard.rise=0.01. May be repeated."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="Load a Python file as a plugin. May be repeated."),
]


def _show_version(asked: bool) -> None:
    if asked:
        import ringdike

        print("ringdike", ringdike.__version__)  # type: ignore[attr-defined]
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    spec: SpecFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write results.json, a CSV per table and report.html here.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON, and nothing else.")] = False,
    analysis: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run only this analysis. May be repeated.")
    ] = None,
    overrides: Overrides = None,
    seed: Annotated[int | None, typer.Option(metavar="N", min=0, help="Seed of all sampling.")] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Spread samples and scenarios over N processes.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Spread them over a running Dask scheduler's workers.")
    ] = None,
    plugin: Plugins = None,
) -> None:
    """Run a study's analyses and print a summary."""
    from ringdike._cli import studies

    study = studies.read(spec, overrides, plugin).study
    studies.run(study, out, as_json, analyses=analysis or None, seed=seed, jobs=jobs, scheduler=scheduler)


@app.command()
def check(
    spec: SpecFile,
    explain: Annotated[bool, typer.Option("--explain", help="Show each value and the file it came from.")] = False,
    overrides: Overrides = None,
    plugin: Plugins = None,
) -> None:
    """List every error in a study or a profile, without running it."""
    from ringdike._cli import studies, verdict

    verdict.check(studies.read(spec, overrides, plugin), explain)


@app.command()
def init(
    example: Annotated[str | None, typer.Argument(help="A shipped study; leave it out to list them.")] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
) -> None:
    """Copy a shipped study to start from."""
    from ringdike._cli import examples

    if example is None:
        examples.print_list()
    else:
        examples.copy(example, folder)


@app.command()
def kinds(
    kind: Annotated[str | None, typer.Argument(help="A kind, an interface such as hazard, or a profile.")] = None,
    plugin: Plugins = None,
) -> None:
    """List what is installed, or show a kind's fields, units and source."""
    from ringdike._cli import catalogue

    catalogue.print_kinds(kind, plugin)


@app.command()
def schema(plugin: Plugins = None) -> None:
    """Print the JSON Schema of a study with all installed plugins, for editors."""
    from ringdike._cli import catalogue

    catalogue.print_schema(plugin)


@app.command("new-plugin")
def new_plugin(
    name: Annotated[str, typer.Argument(help="The plugin's name, which starts each of its kinds.", show_default=False)],
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to put it; NAME if absent.")] = None,
) -> None:
    """Write an installable plugin with one mechanism, a study and a test."""
    from ringdike._cli import scaffold

    scaffold.write_plugin(name, folder)


@app.command(
    "import",
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []},
)
def import_(context: typer.Context) -> None:
    """Turn another program's input into a study."""
    from ringdike._cli.console import say
    from ringdike._plugins import registry

    commands, failures = registry().importers()
    for failure in (*registry().failures, *failures):
        say("warning", failure, "yellow")
    importers = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    importers.callback(help=import_.__doc__, no_args_is_help=True)(lambda: None)
    for name, command in commands.items():
        importers.command(name)(command)
    importers(context.args, prog_name="ringdike import")


def main() -> None:
    """Exit with 0 when done, 2 on bad input and 1 on anything else. RINGDIKE_DEBUG=1 shows tracebacks."""
    # Our arrays are too small for threads to pay, and with one thread sums come out the same on any worker.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000, 20, 20)  # Start-up makes many objects that live to the end.
    atexit.register(gc.freeze)  # And collecting them on the way out takes a tenth of a small run.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # An old Windows code page lacks some of our signs.
    try:
        app(prog_name="ringdike")
    except SystemExit as stop:
        if stop.code != 130:
            raise
        sys.exit("Interrupted.")
    except Exception as error:
        if os.environ.get("RINGDIKE_DEBUG"):
            raise
        from ringdike._cli.console import report_error

        sys.exit(report_error(error))

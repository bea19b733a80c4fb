"""The command."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

import ringdike as rd

_Names = list[str] | None


def vrtool(
    source: Annotated[
        Path,
        typer.Argument(metavar="DB", help="VRTOOL's database, or a config.json that names it.", show_default=False),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write study.toml and its CSV tables here.")],
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the settings from this config.json.")
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="NAME", help="Use the candidates of this stored run, by name or number.")
    ] = None,
    traject: Annotated[str | None, typer.Option(metavar="NAME", help="The traject, if there are several.")] = None,
    exclude: Annotated[_Names, typer.Option(metavar="MECHANISM", help="Leave out a mechanism.")] = None,
    skip_section: Annotated[_Names, typer.Option(metavar="NAME", help="Leave out a section.")] = None,
    skip_measure: Annotated[_Names, typer.Option(metavar="NAME", help="Leave out a measure.")] = None,
    safety_factor: Annotated[
        _Names, typer.Option(metavar="SECTION=F", help="D-Stability's result for a section that needs it.")
    ] = None,
    any_version: Annotated[bool, typer.Option("--any-version", help="Read a format that is not known.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files in DIR that have other content.")] = False,
) -> None:
    """Turn a VRTOOL database into a study. The database is only read; results are computed afresh."""
    from ringdike_vrtool.importer import database, draft, folder, settings
    from ringdike_vrtool.importer.traject import Choices, drafted

    from_config = source.suffix.casefold() == ".json"
    if from_config and config:
        raise database.refusal(source, "is a config, and so is --config", "give the database with --config")
    config = source if from_config else config
    chosen, unused = settings.read_config(config) if config else (settings.Config(), [])
    path = chosen.database(source) if from_config else source
    chosen = chosen.replace(excluded_mechanisms=(*chosen.excluded_mechanisms, *(exclude or ())))
    choices = Choices(
        traject=traject,
        run=run,
        skipped_sections=skip_section or (),
        skipped_measures=skip_measure or (),
        safety_factors=dict(map(_safety_factor, safety_factor or ())),
        any_version=any_version,
    )
    with database.opened(path) as tables:
        study = drafted(tables, chosen, choices)
    files = study.files()
    folder.check(files, str(path))
    folder.write(files, out, force)
    if unused:
        study.notes.append(f"These keys of {config} are not used: {', '.join(unused)}.")
    if not config and (beside := path.with_name("config.json")).is_file():
        study.notes.append(f"VRTOOL's default settings are used. For those of {beside}, give it with --config.")
    for note in study.notes:
        print("note:", "".join(each if each.isprintable() else ascii(each)[1:-1] for each in note), file=sys.stderr)
    print(f"Wrote {out / draft.STUDY} and {len(files) - 1} tables.")
    print(f"Next: ringdike run {out / draft.STUDY} --out {out / 'results'}")


def _safety_factor(text: str) -> tuple[str, float]:
    name, _, factor = text.rpartition("=")
    try:
        if name and 0 < float(factor) < math.inf:
            return name, float(factor)
    except ValueError:
        pass
    raise rd.InputError(
        rd.Problem((), f'--safety-factor "{text}" cannot be read', "write it like --safety-factor 7=1.25")
    )

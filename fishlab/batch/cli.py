"""The command line."""

import shlex
from collections.abc import Sequence
from pathlib import Path

import click

from fishlab.batch import course
from fishlab.batch.reports import report
from fishlab.cases.reference_sets import refit_reference_set
from fishlab.cases.writing import new_file
from fishlab.errors import InputError
from fishlab.parallel import processes
from fishlab.storage import replacing
from fishlab.version import __version__


class Commands(click.Group):
    """Commands whose foreseeable failures end in a short message, not a traceback."""

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (InputError, OSError) as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="fishlab %(version)s")
def main() -> None:
    """A Jupyter course in fisheries stock assessment and management."""


@main.command("lab", context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="[DIR]")
@click.option("--no-browser", is_flag=True, help="Print the address instead of opening it.")
def lab_command(words: Sequence[str], no_browser: bool) -> None:
    """Open the course in JupyterLab.

    The lessons are first copied to DIR, never over a file that is already there. Without
    DIR, a checkout opens its own notebooks and an installed copy uses ./fishlab-course.
    Other options, such as --port=8890, go to JupyterLab: put them after DIR.
    """
    options = list(words)
    folder = Path(options.pop(0)) if options and not options[0].startswith("-") else None
    if folder is None:
        folder = course.LESSONS if course.IN_CHECKOUT else Path("fishlab-course")
    folder = folder.expanduser().resolve()
    for name in course.copy_lessons(folder):
        click.echo(f"Kept your {name}. To get this version's lesson, rename yours and run again.")
    click.echo(f"Opening the course in {folder}. Press Ctrl-C here to stop.")
    course.start_jupyterlab(folder, ["--no-browser", *options] if no_browser else options)


@main.command("new")
@click.argument("name")
def new_command(name: str) -> None:
    """Write NAME.toml, a short model file to edit into your own stock."""
    path = new_file(name)
    click.echo(f"Wrote {path}. Its values are assumed: put in your own, then run")
    click.echo(f"  fishlab report scenario_report -p model {shlex.quote(str(path))}")


@main.command("report")
@click.argument("notebook")
@click.option(
    "-p",
    "--parameter",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a name in the notebook's parameters cell. Repeat for each one.",
)
@click.option(
    "-o",
    "--output",
    default="fishlab-report",
    show_default=True,
    metavar="DIR",
    help="The folder to write to.",
)
def report_command(notebook: str, pairs: Sequence[tuple[str, str]], output: str) -> None:
    """Run a notebook and save it as one HTML page.

    NOTEBOOK is a lesson's name or a path. The page needs no network. For example:

    \b
      fishlab report scenario_report -p model my_stock.toml -p replicates 500 -o out
    """
    names = [name for name, _ in pairs]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"parameter {name!r} is given more than once. Keep one value.")
    for path in report(notebook, dict(pairs), output=output):
        click.echo(path)


@main.command("refit")
@click.argument("name")
@click.option("-o", "--output", required=True, metavar="FILE", help="The CSV file to write.")
@click.option("-j", "--jobs", type=click.IntRange(1), help="Fits at once.  [default: one per core]")
def refit_command(name: str, output: str, jobs: int | None) -> None:
    """Fit every model of a bundled reference set again, such as hake-2006."""
    with replacing(output) as draft, processes(jobs) as executor:
        draft.touch()  # fail now if it cannot be written, and not after minutes of work
        refit_reference_set(name, executor).to_csv(draft, float_format="%.9g", lineterminator="\n")
    click.echo(output)

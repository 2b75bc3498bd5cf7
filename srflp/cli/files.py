"""The commands that write one file: ``convert``, ``export`` and ``generate``."""

from typing import Any

import click

from srflp import instances
from srflp.cli import console, options

_output = options.file("-o", "--output", required=True, text="The file to write.")
_form = click.option(
    "--to",
    "form",
    metavar="FORM",
    help="json, classic, chart, pairs, edges, mtx or graphml; by default the suffix decides.",
)


@click.command(
    epilog=options.examples(
        "convert workshop -o workshop.json",
        "convert routings.csv --lengths lengths.csv -o chart.xlsx",
    )
)
@click.argument("file")
@_output
@_form
@options.reader_flags
def convert(file: str, output: str, form: str | None, **read_options: Any) -> None:
    """Write an instance in another form.

    FILE is the instance, as for `srflp solve`. Whatever the form cannot hold is pointed out.
    """
    from srflp.readers.rule_files import side_files
    from srflp.support.preflight import check_outputs
    from srflp.writers import write_instance

    check_outputs([output], [file, *side_files(read_options)])
    write_instance(options.read_and_say(file, read_options), output, form)
    console.say([f"Wrote {output}."])


@click.command(
    epilog=options.examples(
        "export workshop -o model.lp --tight", "export S8 -o model.mps --formulation absmodel"
    )
)
@click.argument("file")
@_output
@click.option(
    "--formulation",
    type=click.Choice(["milp", "absmodel"], case_sensitive=False),
    default="milp",
    show_default=True,
    help="The betweenness model, or the one with positions and absolute distances.",
)
@click.option(
    "--tight", is_flag=True, help="With milp: the cuts that matter, not all triangle inequalities."
)
@options.count("--threads", 1, "The most cores to use with --tight; all by default.")
@options.reader_flags
def export(
    file: str, output: str, formulation: str, tight: bool, threads: int | None, **read_options: Any
) -> None:
    """Write a mixed-integer model as .lp or .mps, for another solver.

    FILE is the instance, as for `srflp solve`. `srflp verify` reads the solver's solution file.
    """
    from srflp import models
    from srflp.readers.rule_files import side_files
    from srflp.support.preflight import check_outputs, check_suffix

    check_outputs([output], [file, *side_files(read_options)])
    check_suffix(output, (".lp", ".mps"))
    instance = options.read_and_say(file, read_options)
    models.export(instance, output, formulation, tight=tight, threads=threads)
    console.say([f"Wrote {output}."])


@click.command(
    epilog=options.examples(
        "generate 30 -o random.json",
        "generate 200 --seed 7 --density 0.1 --decimals 1 -o big.csv",
        "generate 20000 --clustered -o plant.json",
    )
)
@click.argument("num_facilities", metavar="N", type=int)
@_output
@_form
@options.count("--seed", 0, "The same seed gives the same instance.", default=0)
@click.option(
    "--density", default=0.5, show_default=True, help="The chance that a pair has a flow."
)
@options.count("--decimals", 0, "Digits after the decimal point, up to 6.", default=0)
@click.option(
    "--clustered", is_flag=True, help="Sparse flows from routings, for up to 100,000 stations."
)
def generate(output: str, form: str | None, **settings: Any) -> None:
    """Write a random instance of N facilities.

    Lengths are uniform from 1 to 10, and so are the flows unless they are --clustered.
    """
    from srflp.support.preflight import check_outputs
    from srflp.writers import write_instance

    check_outputs([output], [])
    instance = instances.generate(**settings)
    write_instance(instance, output, form)
    console.say([*instance.notes, f"Wrote {output}."])

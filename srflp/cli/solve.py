"""``srflp solve``."""

from typing import Any

import click

from srflp.api import solve as solving
from srflp.cli import console, options
from srflp.cli.outputs import Outputs, output_flags
from srflp.errors import InternalError
from srflp.runtime.signals import listening


@click.command(
    epilog=options.method_list()
    + options.examples(
        "solve shop --budget 30000 --plans outlay --report report.html",
        "solve plant.xlsx --rules rules.toml --start today.txt --report report.html",
        "solve AKV60_1 --time-limit 120 --certificate proof.cert -o result.json",
    )
)
@click.argument("file")
@click.option("--method", type=options.METHOD, default="auto", metavar="M", help="See below.")
@options.seconds("--time-limit", "Stop after this time.  [default: 60; a heuristic stops itself]")
@options.count("--seed", 0, "The seed of the search.", default=0)
@options.count("--threads", 1, "The cores to use; by default all.")
@click.option("--target", type=options.AMOUNT, metavar="COST", help="Stop at this cost or less.")
@options.count("--iterations", 0, "Stop after this many generations of HCSA.")
@click.option("--start", metavar="LAYOUT", help="A layout to start from and compare with.")
@click.option("--no-warm-start", is_flag=True, help="Give an exact model no layout from HCSA.")
@click.option(
    "--rule-costs", is_flag=True, help="Solve again without each rule, within the one time limit."
)
@click.option(
    "--explain", is_flag=True, help="Solve again with each moved facility held, for its worth."
)
@click.option(
    "--plans",
    type=click.Choice(["moves", "outlay"], case_sensitive=False),
    help="With --today: also find each plan that no other beats on both cost and this.",
)
@options.file("--certificate", text="Save a proof of the lower bound, for `srflp verify`.")
@options.file("--checkpoint", text="Save the state of a long proof here, and go on from it.")
@output_flags
@options.as_json
@click.option(
    "--scheduler", metavar="ADDRESS", help="Spread search and proof over this Dask cluster."
)
@options.count("--islands", 1, "HCSA's populations; by default one for every eight cores.")
@options.reader_flags
def solve(file: str, start: str | None, no_warm_start: bool, as_json: bool, **flags: Any) -> None:
    """Find the cheapest row, and prove it where time allows.

    FILE is a from-to chart, pair list, routing sheet, graph or classic file; or - for standard
    input; or a name from `srflp instances list`. Ctrl-C ends the run with its best layout.
    """
    from srflp import readers
    from srflp.readers.rule_files import side_files
    from srflp.report import terminal

    read_options, outputs = options.take_reader_flags(flags), Outputs.taken_from(flags)
    proofs = [flags["certificate"], flags["checkpoint"]]
    outputs.check(proofs, [file, start, *side_files(read_options)])
    instance = options.read_and_say(file, read_options, aside=as_json)
    proposal = None if start is None else readers.read_layout(start, instance)
    console.say(proposal.notes if proposal else (), aside=as_json)
    if proposal and proposal.sides and instance.rows > 1:  # the start may be the first to name them
        instance = instance.replace(side_names=proposal.side_names)

    flags |= {"start": proposal, "warm_start": not no_warm_start}
    fault: InternalError | None = None
    with listening() as request:  # to the end, so that no signal costs a file
        with terminal.live_progress() as callback:
            try:
                result, failures = console.despite_failed_outputs(
                    lambda: solving.solve(instance, callback=callback, **flags)
                )
            except InternalError as error:
                result, failures, fault = error.result, [], error
        try:
            if as_json:
                console.print_json(result.to_dict())
            else:
                console.say([""])
                terminal.print_result(result)
        finally:  # the files are worth having even if printing fails
            failures += outputs.save(result, aside=as_json)
    if fault:
        console.say((f"Error: {failure}" for failure in failures), aside=True)
        raise fault
    console.finish(result.layout is not None, result.interrupted or request.made, failures)

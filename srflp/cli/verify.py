"""``srflp verify``."""

from dataclasses import replace
from typing import Any

import click

from srflp.api import verify as verifying
from srflp.api.proposals import as_proposal
from srflp.cli import console, options
from srflp.cli.outputs import Outputs, output_flags
from srflp.instance import Instance
from srflp.layout import Proposal
from srflp.runtime.signals import listening


@click.command(
    epilog=options.examples(
        "verify plant.xlsx today.txt --rules rules.toml",
        "verify AKV60_1 result.json --certificate proof.cert",
        "verify shop theirs.csv -o plan.xlsx --plot plan.dxf --report plan.html",
    )
)
@click.argument("file")
@click.argument("layout")
@options.file("--certificate", text="A proof from `srflp solve`, to check in exact arithmetic.")
@options.seconds("--time-limit", "The time to spend on a bound to compare with; 10 by default.")
@options.count("--threads", 1, "The cores for that work; all by default.")
@output_flags
@options.as_json
@options.reader_flags
def verify(
    file: str,
    layout: str,
    certificate: str | None,
    time_limit: float | None,
    threads: int | None,
    as_json: bool,
    **read_options: Any,
) -> None:
    """Check a layout, and say how far from the best it can be.

    FILE is the instance, as for `srflp solve`. LAYOUT is a result file, a text file with the
    names in order, or another solver's solution of an exported model. The exit status is 1 if
    the check fails. The files that it writes show that layout, with its saving and its steps.
    """
    from srflp.readers.rule_files import side_files
    from srflp.report import terminal

    outputs = Outputs.taken_from(read_options)
    outputs.check([], [file, layout, certificate, *side_files(read_options)])
    instance = options.read_and_say(file, read_options, aside=as_json)
    proposal = _read_proposal(layout, instance)
    with terminal.live_progress() as callback:
        verdict = verifying.verify(
            instance,
            proposal,
            certificate=certificate,
            time_limit=time_limit,
            threads=threads,
            callback=callback,
        )
    if as_json:
        console.say(proposal.notes, aside=True)
        console.print_json(verdict.to_dict())
    else:
        console.say([""])
        terminal.print_verdict(verdict, instance)
    failures = []
    if any(outputs) and verdict.cost is None:
        console.tell("Error: this is no layout of the instance, so no file was written")
    elif any(outputs):
        with listening():  # so that no signal costs a file
            result = verifying.as_result(instance, proposal, verdict, threads)
            failures = outputs.save(result, aside=as_json)
    console.finish(verdict.valid, verdict.interrupted, failures)


def _read_proposal(path: str, instance: Instance) -> Proposal:
    from srflp.models.milp.solutions import is_solution_file, read_solution

    if not is_solution_file(path):
        return as_proposal(instance, path)
    note = "The layout is read from the binaries of an exported model's solution."
    return replace(as_proposal(instance, read_solution(path, instance)), notes=(note,))

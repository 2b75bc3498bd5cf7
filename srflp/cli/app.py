"""``srflp app``."""

import sys
import threading
from contextlib import closing, suppress
from typing import Any

import click

from srflp.cli import console, options
from srflp.support.keywords import worded_by


@click.command(
    epilog=options.examples("app", "app two-aisles", "app trips.csv --lengths machines.csv")
)
@click.argument("file", required=False)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port on 127.0.0.1; by default a free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.reader_flags
def app(file: str | None, port: int, no_browser: bool, **read_options: Any) -> None:
    """Open the workbench in the browser.

    FILE is a project, or a plant as for `srflp solve`. The project saves itself in this folder,
    and the same command opens it again. Ctrl-C ends the workbench.
    """
    import webbrowser

    from srflp.app.opening import open_project
    from srflp.app.server import Server
    from srflp.app.workbench import Workbench, as_label

    project, sources = open_project(file, read_options)
    server = Server(port)
    said = f"Going on with {project.path}." if project.is_saved else f"Saving to {project.path}."
    with suppress(KeyboardInterrupt), closing(Workbench(project)) as bench:
        if sources:
            with worded_by(as_label):
                bench.read(sources)
        console.say([f"The workbench is at {server.address}", f"{said} Ctrl-C ends it."])
        sys.stdout.flush()
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        bench.prepare()
        server.serve(bench)

"""The command line. Each command checks its outputs, calls the library and prints."""

import atexit
import gc
import logging
import signal
import warnings
from collections.abc import Sequence
from typing import Any

import click

from srflp.cli import console
from srflp.cli.app import app
from srflp.cli.bench import bench
from srflp.cli.files import convert, export, generate
from srflp.cli.instances import instances
from srflp.cli.options import as_flag, examples
from srflp.cli.solve import solve
from srflp.cli.verify import verify
from srflp.errors import InputError, InputWarning, InternalError
from srflp.runtime.signals import handled_by
from srflp.support.keywords import worded_by
from srflp.version import __version__

__all__ = ["main"]


class _Program(click.Group):
    """Turns what is no bug into one line and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(), worded_by(as_flag):
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_: console.tell(f"Warning: {message}")
            try:
                return super().invoke(ctx)
            except KeyboardInterrupt:
                console.tell("Interrupted.")
                raise click.exceptions.Exit(console.INTERRUPTED) from None
            except InternalError as error:
                console.tell(f"Error: {error} That is a fault of srflp's own.")
                raise click.exceptions.Exit(console.INTERNAL_ERROR) from None
            except MemoryError:
                console.tell("Error: this machine has too little free memory for that.")
            except (InputError, OSError) as error:
                console.tell(f"Error: {error}")
            raise click.exceptions.Exit(console.BAD_INPUT)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    "srflp",
    cls=_Program,
    commands=[app, solve, verify, bench, convert, export, generate, instances],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples(
        "app",
        "solve shop --max-moves 3",
        "solve plant.xlsx --today today.csv --budget 50000 --report report.html",
        "bench paper-large --method hcsa --runs 10",
    ),
)
@click.version_option(__version__, message="srflp %(version)s")
def program() -> None:
    """Arrange facilities along aisles so that flow times distance is least."""


def main(args: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    logging.getLogger("distributed.client").disabled = True  # tracebacks for a lost scheduler
    logging.getLogger("matplotlib.font_manager").disabled = True  # a fallback font has no bold
    logging.getLogger("ezdxf").disabled = True  # a line for each text, on a machine without fonts
    atexit.register(gc.freeze)  # collecting numba's garbage would hold up the exit
    with console.forgiving_streams(), handled_by(signal.default_int_handler):
        program.main(args, prog_name="srflp")

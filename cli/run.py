"""This module parses the arguments, runs the command and returns the exit code."""

import os
import warnings
from argparse import Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NoReturn

from ..core import PerspectiveWarning
from .arguments import Parser, UsageError, joined_values
from .batch.relay import Relay
from .batch.supervisor import supervise
from .batch.tasks import has_several_inputs
from .batch.worker import Worker
from .commands import apply, camera, demo, match, matrix, points, rectify, uv
from .console import Console, isolated
from .interrupts import interruptible
from .options import add_output_options

COMMANDS = (apply, matrix, points, uv, rectify, camera, match, demo)


def parser_for(program: str) -> Parser:
    parser = Parser(
        prog=program,
        description="True perspective through quad and cuboid cages, for models, points, UVs, images and cameras.",
        epilog=f"Each command has its own help, with an example: {program} apply --help",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        description = module.__doc__ or ""
        command = commands.add_parser(
            module.NAME,
            help=_summary(description),
            description=description,
            epilog=f"example:\n  {program} {module.EXAMPLE}",
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.configure(command)
        add_output_options(command)
        command.set_defaults(run=module.run)
    return parser


def _summary(description: str) -> str:
    """Return a description's first line as argparse words its own help: in lower case, without a full stop."""
    line = description.partition("\n")[0].rstrip(".")
    return line[:1].lower() + line[1:]


def run(argv: list[str], program: str, *, last: bool, worker: Worker | None = None) -> int:
    """Run a command line, and return its exit code.

    With `last`, the process ends after this, and Blender's parting words are kept off standard output too. A `worker`
    has been started with these arguments already.
    """
    try:
        args = parser_for(program).parse_args(joined_values(argv))
    except SystemExit as done:  # After --help.
        return int(done.code or 0)
    except UsageError as error:
        Console().fail(error)
        return 2

    def command(console: Console) -> int:
        if worker is None and not _needs_worker(args):
            return args.run(args, console)
        restart = partial(Worker, argv, program)
        return supervise(worker or restart(), restart, console, args.timeout)

    with isolated(verbose=args.verbose, restore=not last) as console, interruptible():
        return _guarded(command, console)


def _needs_worker(args: Namespace) -> bool:
    """Return whether the command runs in a worker. One file is not worth starting Blender again."""
    return hasattr(args, "timeout") and (args.timeout is not None or has_several_inputs(args))


def serve(order: dict) -> NoReturn:
    """Do a worker's job, and end the process. The supervisor has checked the arguments."""
    with isolated(verbose="--verbose" in order["argv"], restore=False) as console:
        relay = Relay(console.out, console.err, console.verbose, list(map(Path, order["inputs"])), order["start"])
        with suppress(KeyboardInterrupt), interruptible(lambda: relay.send("alive")):
            args = parser_for(order["program"]).parse_args(joined_values(order["argv"]))
            relay.send("exit", _guarded(partial(args.run, args), relay))
        os._exit(0)


def _guarded(command: Callable[[Console], int], console: Console) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PerspectiveWarning)  # Commands print their reports' warnings.
        try:
            return command(console)
        except KeyboardInterrupt:
            console.fail("Interrupted; finished files are kept, and --skip-existing resumes")
            return 130
        except UsageError as error:
            console.fail(error)
            return 2
        except Exception as error:
            console.fail(error)
            return 1

"""From arguments to an exit code."""

import signal
import threading
import warnings
from argparse import RawDescriptionHelpFormatter
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from ..core import PerspectiveWarning
from .arguments import Parser, UsageError, joined_values
from .commands import apply, camera, demo, match, matrix, points, rectify, uv
from .console import Console, isolated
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
    """Its first line, as argparse words its own help: in lower case, without a full stop."""
    line = description.partition("\n")[0].rstrip(".")
    return line[:1].lower() + line[1:]


def run(argv: list[str], program: str, *, last: bool) -> int:
    """With `last`, the process ends after this, and Blender's parting words are kept off standard output too."""
    try:
        args = parser_for(program).parse_args(joined_values(argv))
    except SystemExit as done:  # After --help.
        return int(done.code or 0)
    except UsageError as error:
        Console().fail(error)
        return 2
    with isolated(verbose=args.verbose, restore=not last) as console, _interruptible(), warnings.catch_warnings():
        warnings.simplefilter("ignore", PerspectiveWarning)  # Commands print their reports' warnings.
        try:
            return args.run(args, console)
        except KeyboardInterrupt:
            console.fail("Interrupted; finished files are kept, and --skip-existing resumes")
            return 130
        except UsageError as error:
            console.fail(error)
            return 2
        except Exception as error:
            console.fail(error)
            return 1


@contextmanager
def _interruptible() -> Iterator[None]:
    """A farm stops a task with SIGTERM. As an exception, it lets temporary files be removed."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise KeyboardInterrupt

    former = {}
    if threading.current_thread() is threading.main_thread():  # No other may set handlers.
        for number in signal.SIGINT, signal.SIGTERM:
            former[number] = signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in former.items():
            signal.signal(number, handler or signal.SIG_DFL)

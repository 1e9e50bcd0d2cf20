"""From arguments to an exit code."""

import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from ..core import PerspectiveWarning
from .arguments import Parser, UsageError, joined_values
from .commands import apply, camera, demo, matrix, points, rectify, uv
from .console import Console, isolated

COMMANDS = (apply, matrix, points, uv, rectify, camera, demo)


def parser_for(program: str) -> Parser:
    parser = Parser(
        prog=program,
        description="True perspective through quad and cuboid cages, for models, points, UVs, images and cameras.",
        epilog=f"Each command has its own help, with an example: {program} apply --help",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        summary = module.__doc__ or ""
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=summary[0].lower() + summary[1:].partition("\n")[0].rstrip("."),
            description=summary,
            epilog=f"example:\n  {program} {module.EXAMPLE}",
        )
        module.configure(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        command.add_argument("--verbose", action="store_true", help="show Blender's own output, on standard error")
        command.set_defaults(run=module.run)
    return parser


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
        except Exception as error:
            console.fail(error)
            return 2 if isinstance(error, UsageError) else 1


@contextmanager
def _interruptible() -> Iterator[None]:
    """A farm stops a task with SIGTERM. As an exception, it lets temporary files be removed."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise KeyboardInterrupt

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    former = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield
    finally:
        for number, handler in former.items():
            signal.signal(number, handler or signal.SIG_DFL)

"""Map the objects in model files."""

from argparse import Namespace
from typing import Any

from ..arguments import UsageError, add_batch_options, add_decimal_option, add_map_options, add_objects_option
from ..batch.models import report_facts, run_on_models
from ..batch.tasks import Facts, Task
from ..cage_arguments import Ends, files_of, names_of
from ..console import Console

EXAMPLE = "apply building.obj --fit-into frustum.csv -o tapered.obj"


def configure(parser: Any) -> None:
    add_batch_options(parser, "model files")
    add_map_options(parser)
    parser.add_argument("--fit-into", metavar="CAGE", help="map the objects' bounding box into this cage")
    parser.add_argument("--keep-proportions", action="store_true", help="with --fit-into: centre, do not stretch")
    parser.add_argument("--offset", type=float, default=0, help="with --fit-into: lift the objects off a quad")
    result = parser.add_mutually_exclusive_group()
    result.add_argument("--as-shape-key", action="store_true", help="add the result as a shape key")
    result.add_argument("--live", action="store_true", help="add a Perspective modifier, which a .blend output keeps")
    add_objects_option(parser)
    add_decimal_option(parser)


def run(args: Namespace, console: Console) -> int:
    if args.fit_into is not None:
        if args.source is not None or args.target is not None:
            raise UsageError("--fit-into takes the place of --source and --target; leave those out")
        args.target = args.fit_into
    elif args.keep_proportions or args.offset:
        raise UsageError("--keep-proportions and --offset go with --fit-into")
    if args.live and args.offset:
        raise UsageError("--live follows the cage itself, and takes no --offset")
    ends = Ends.of(args)
    ends.check_early()
    from ... import api

    def job(document: Any, task: Task) -> Facts:
        source, target = ends.in_world(document, document.frame)
        objects = document.content(args.objects, names_of(ends.source, ends.target))
        axes = document.frame.axes if target.dimension == 3 else "auto"
        options: dict[str, Any] = {"fit": args.fit, "height": args.height}
        between: Any = api.bind if args.live else api.map_objects
        into: Any = api.bind_into if args.live else api.fit_objects
        if args.live:
            source, target = ends.as_objects(document, source, target)
        else:
            options["as_shape_key"] = args.as_shape_key
        if args.fit_into is None:
            report = between(objects, source, target, **options)
        else:
            options |= {"offset": args.offset * document.frame.unit} if args.offset else {}
            report = into(objects, target, keep_proportions=args.keep_proportions, axes=axes, **options)
        return report_facts(report, document)

    return run_on_models(args, console, job, files_of(ends.source, ends.target))

"""mypy checks each command against its `Options`, so those must say what the parser really gives."""

import inspect
from argparse import ArgumentParser

import pytest

from perspective_map.cli.options import add_output_options
from perspective_map.cli.run import COMMANDS


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.NAME)
def test_a_command_declares_exactly_the_options_that_it_parses(command):
    parser = ArgumentParser(add_help=False)
    command.configure(parser)
    add_output_options(parser)
    declared = {name for base in command.Options.__mro__ for name in inspect.get_annotations(base)}
    assert declared == {action.dest for action in parser._actions}

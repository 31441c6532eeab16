"""The entry point. A command's module loads only when it runs, so that `--help` is instant."""

from __future__ import annotations

import gc
import importlib
import signal
import sys

import click

from arnold_mzn.errors import ArnoldError

COMMANDS = {
    "learn": "Complete a model with the rules that its examples follow.",
    "solve": "Produce new solutions of a model.",
    "init": "Write a partial model for a set of spreadsheets.",
    "check": "Say which constraint each solution breaks, and where.",
    "inspect": "Show the tensors, index sets and constraints that were understood.",
    "evaluate": "Hide a full model's constraints, learn them back and score them.",
    "ask": "Settle doubtful rules by a few questions.",
    "fmt": "Format .mzn and .dzn files.",
    "convert": "Turn solutions or data into another format.",
}


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"arnold_mzn.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except ArnoldError as error:
            click.echo(str(error) if error.place else f"error: {error}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            ctx.exit(128 + signal.SIGINT)


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="arnold-mzn", prog_name="arnold-mzn")
def group() -> None:
    """Complete MiniZinc models from example solutions."""


def main() -> None:
    # Unwinding on SIGTERM lets the engines end their solvers.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # A run makes many small objects that live to its end, and few cycles.
    gc.set_threshold(200_000, 50, 50)
    group(prog_name="arnold-mzn")

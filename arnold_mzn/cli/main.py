"""The entry point. A command's module loads only when it runs, so that `--help` is instant."""

from __future__ import annotations

import errno
import gc
import importlib
import os
import signal
import sys
import time
from contextlib import suppress

import click

COMMANDS = {
    "learn": "Complete a model with the rules that its examples follow.",
    "solve": "Produce new solutions of a model.",
    "serve": "Review the rules and make the next plan, in a browser.",
    "init": "Write a partial model for a set of spreadsheets.",
    "check": "Say which constraint each solution breaks, and where.",
    "inspect": "Show the tensors, index sets and constraints that were understood.",
    "evaluate": "Hide a full model's constraints, learn them back and score them.",
    "backtest": "Plan the last instances unseen, and compare with the real plans.",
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
        from arnold_mzn.cli import options
        from arnold_mzn.errors import ArnoldError

        ctx.meta[options.STARTED] = time.monotonic()
        try:
            return super().invoke(ctx)
        except ArnoldError as error:
            options.tell_error(error)
            options.print_unsaved(error)
            ctx.exit(2)
        except KeyboardInterrupt:
            ctx.exit(128 + signal.SIGINT)


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="arnold-mzn", prog_name="arnold-mzn")
def group() -> None:
    """Complete MiniZinc models from example solutions."""


def main() -> None:
    # Unwinding on SIGTERM lets the solvers be ended.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # A run makes many small objects that live to its end, and few cycles.
    gc.set_threshold(200_000, 50, 50)
    # Threads that talk to solvers wait so long for the interpreter, at each message.
    sys.setswitchinterval(0.0005)
    # Our matrices are small, and BLAS's idle threads would spin on the cores that we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        group(prog_name="arnold-mzn")
    except OSError as error:  # mostly a full disk, under standard output or the temporary folder
        from arnold_mzn.cli import options

        is_write = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cause = "cannot write: " * is_write + (error.strerror or str(error))
        options.tell([f"{error.filename or 'error'}: {cause}"])
        with suppress(OSError):  # or Python would try the unwritten text again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(2)
    finally:
        gc.freeze()  # or the exit would search all that is left for cycles, several times

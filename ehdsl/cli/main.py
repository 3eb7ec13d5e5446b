"""The `ehdsl` command. Each subcommand is the function of that name in the module of that name."""

from __future__ import annotations

import gc
import os
import sys
from contextlib import suppress
from importlib import import_module

import click

from ehdsl import codes
from ehdsl.version import __version__

_COMMANDS = (
    "new",
    "check",
    "solve",
    "compile",
    "read",
    "explain",
    "graph",
    "compare",
    "sweep",
    "pareto",
    "appraise",
    "outage",
    "alternatives",
    "data",
    "tariff",
    "fmt",
    "lsp",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"ehdsl.cli.{cmd_name}"), cmd_name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            from ehdsl.diagnostics import did_you_mean

            hint = (
                f"did you mean `ehdsl solve {args[0]}`?"
                if args[0].endswith(".hub")
                else did_you_mean(args[0], _COMMANDS)
            )
            ctx.fail(f"no command `{args[0]}`" + f"; {hint}" * bool(hint))
        return super().resolve_command(ctx, args)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="ehdsl", message="%(prog)s %(version)s")
def cli() -> None:
    """A language and compiler for energy hubs. To begin: ehdsl new my_hub"""


def main() -> None:
    """Run the command line, and exit with its status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads takes longer than they save
    gc.set_threshold(100_000)  # importing makes many objects and no garbage
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # it was closed, and a file that we write must not get its number
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), "r" if name == "stdin" else "w"))
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = _run()
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    except OSError:
        os._exit(status or 1)
    gc.freeze()
    sys.exit(status)


def _run() -> int:
    from ehdsl.cli.common import show
    from ehdsl.diagnostics import Diagnostic, ModelError
    from ehdsl.files import cannot_write

    try:
        status = cli.main(prog_name="ehdsl", standalone_mode=False)
        sys.stdout.flush()
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) else int(leaving.code is not None)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("stopped", err=True)
        return 4
    except ModelError as error:
        show(error.diagnostics)
    except MemoryError:
        show([Diagnostic(codes.PAST_LIMIT, "the machine has too little memory for this model")])
    except OSError as error:
        show(cannot_write(error.filename or "the output", error).diagnostics)
    except Exception as error:
        if os.environ.get("EHDSL_TRACEBACK"):
            raise
        message = f"ehdsl itself has a fault ({type(error).__name__}: {error})"
        click.echo(
            f"internal error: {message}\nPlease report it; EHDSL_TRACEBACK=1 shows where it is.", err=True
        )
    else:
        return status if isinstance(status, int) else 0
    return 1

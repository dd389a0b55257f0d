"""The `study` command."""

import functools
import os
import select
import sys
import traceback
import warnings
from collections.abc import Callable
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand

import study
from study.cli import hearing, inversion, results, service, status, sweeps
from study.cli.interrupts import stoppable
from study.cli.process import own_process
from study.cli.signed_arguments import SignedArgumentCommand
from study.errors import InputError, RunError, StudyWarning

app = typer.Typer(
    help="Recover a density, a potential or a damping from eigenvalues, and sweep over grids.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _fail(message: object, code: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    raise typer.Exit(code)


def _reader_has_left() -> bool:
    """Say whether a broken pipe is standard output, whose reader, such as head, has had enough."""
    if not hasattr(select, "poll"):
        return True
    poll = select.poll()
    try:
        poll.register(sys.stdout, select.POLLOUT)
    except (OSError, ValueError):  # it is no file
        return False
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in poll.poll(0))


def _without_tracebacks(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            command(**arguments)
            sys.stdout.flush()
        except InputError as error:
            _fail(error, 2)
        except (RunError, OSError) as error:
            if not (isinstance(error, BrokenPipeError) and _reader_has_left()):
                _fail(str(error) or type(error).__name__, 1)
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except EOFError as error:  # Click would take it for Ctrl-D, and say only "Aborted!"
            place = traceback.extract_tb(error.__traceback__)[-1]
            _fail(f"unexpected {error!r} in {place.filename}, line {place.lineno}.", 1)
        except MemoryError:
            _fail("out of memory.", 1)
        except KeyboardInterrupt:
            _fail("interrupted. Finished work is kept; the same command resumes a sweep.", 1)

    return guarded


def _show_version(asked: bool) -> None:
    if asked:
        print(f"trace-study {study.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def _add(command: Callable[..., None], parser: type[TyperCommand] = TyperCommand) -> None:
    app.command(cls=parser)(_without_tracebacks(stoppable()(command)))


_add(sweeps.run)
_add(status.status)
_add(hearing.hear)
_add(inversion.invert)
_add(inversion.eigenvalues, SignedArgumentCommand)
_add(results.report)
_add(results.export)
_add(sweeps.examples)
app.command()(_without_tracebacks(service.serve))  # the server handles the signals itself


def main() -> None:
    original = warnings.formatwarning

    def plain(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> str:
        if issubclass(category, StudyWarning):
            return f"warning: {message}\n"
        return original(message, category, *place, **more)

    warnings.formatwarning = plain  # type: ignore[assignment]
    # Specs and tables are UTF-8, also when they are piped to a file under another locale.
    sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    with own_process():
        app(prog_name="study")

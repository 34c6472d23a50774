"""The group of commands, and how it reports a user's mistakes."""

import io
import sys
import warnings
from typing import Any

import click

from mqshape import __version__
from mqshape.cli.compare import compare
from mqshape.cli.generate import generate
from mqshape.cli.interpolate import interpolate
from mqshape.cli.predict import predict
from mqshape.cli.train import train
from mqshape.cli.wording import in_flags, keep_as_typed
from mqshape.extras import MissingExtraError
from mqshape.notices import ContentError


class _Commands(click.Group):
    def resolve_command(self, context: click.Context, arguments: list[str]) -> Any:
        keep_as_typed(arguments)
        return super().resolve_command(context, arguments)

    def invoke(self, context: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):  # on Windows, a redirect has a code page
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            try:
                return super().invoke(context)
            except BrokenPipeError:
                raise  # Click ends quietly when the reader of a pipe has had enough.
            except ContentError as error:
                raise click.ClickException(str(error)) from error
            except (ValueError, OSError, EOFError, MissingExtraError) as error:
                raise click.ClickException(in_flags(str(error))) from error
            except MemoryError as error:
                raise click.ClickException("Out of memory; try a smaller input.") from error


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {in_flags(str(message))}", err=True)


@click.group(
    cls=_Commands,
    commands=[predict, interpolate, generate, train, compare],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__)
def app() -> None:
    """Multiquadric interpolation, with the shape parameter c predicted for you."""

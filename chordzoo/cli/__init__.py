"""The `chordzoo` command. Commands import what they need when they run, so that `--help` is instant."""

import os
import sys
from typing import Annotated

import typer

import chordzoo
from chordzoo.cli import chart, evaluate, label, listen, models, onnx, plot, publish, recognize, render, train
from chordzoo.cli.console import prepare_standard_output, report, show_warnings_plainly
from chordzoo.errors import ChordzooError, UsageError, explaining_missing_packages

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_PLAYING, _RESEARCH = "Playing", "Research and apps"
app.command(rich_help_panel=_PLAYING)(chart.chart)
app.command(rich_help_panel=_PLAYING)(recognize.recognize)
app.command(rich_help_panel=_PLAYING)(listen.listen)
app.command("onnx", rich_help_panel=_RESEARCH)(onnx.export)
app.command("list", rich_help_panel=_RESEARCH)(models.list_models)
app.command("import", rich_help_panel=_RESEARCH)(models.import_weights)
for _command in (render.render, label.label, train.train, evaluate.evaluate, publish.card, publish.publish):
    app.command(rich_help_panel=_RESEARCH)(_command)
app.add_typer(plot.app, name="plot", rich_help_panel=_RESEARCH)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"chordzoo {chordzoo.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Recognize the chords of songs, and train and compare the models that do it."""


def main() -> None:
    os.environ.setdefault("HF_HUB_DISABLE_PROGRESS_BARS", "1")
    prepare_standard_output()
    show_warnings_plainly()
    try:
        with explaining_missing_packages():
            app(prog_name="chordzoo")
    except (ChordzooError, OSError) as error:
        report(error)
        sys.exit(2 if isinstance(error, UsageError) else 1)

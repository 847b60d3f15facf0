"""The `chordzoo` command. Commands import what they need when they run, so that `--help` is instant."""

import os
import sys
from typing import Annotated

import typer

import chordzoo
from chordzoo.cli import chart, evaluate, label, listen, models, onnx, plot, publish, recognize, render, train
from chordzoo.cli.console import prepare_standard_output, report, show_warnings_plainly
from chordzoo.errors import ChordzooError, UsageError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(recognize.recognize)
app.command()(chart.chart)
app.command()(listen.listen)
app.command("onnx")(onnx.export)
app.command("list")(models.list_models)
app.command("import")(models.import_weights)
app.command()(render.render)
app.command()(label.label)
app.command()(train.train)
app.command()(evaluate.evaluate)
app.command()(publish.card)
app.command()(publish.publish)
app.add_typer(plot.app, name="plot")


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
        app(prog_name="chordzoo")
    except (ChordzooError, OSError) as error:
        report(error)
        sys.exit(2 if isinstance(error, UsageError) else 1)

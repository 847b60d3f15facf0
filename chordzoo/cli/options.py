"""Options that several commands share."""

import pkgutil
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated

import typer

from chordzoo.errors import InputError


def one_of(choices: Callable[[], Collection[str]]) -> Callable[[str | None], str | None]:
    """A check against choices that are looked up only when the option is used."""

    def check(value: str | None) -> str | None:
        if value is not None and value not in choices():
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(choices())}")
        return value

    return check


def checked_by(parser: str) -> Callable[[str | None], str | None]:
    """A check by "module:function", which is imported only when the option is used."""

    def check(value: str | None) -> str | None:
        try:
            if value is not None:
                pkgutil.resolve_name(parser)(value)
        except InputError as error:
            raise typer.BadParameter(str(error)) from error
        return value

    return check


def _pattern(value: str) -> str:
    try:
        re.compile(value)
    except re.error as error:
        raise typer.BadParameter(f"not a regular expression: {error}") from error
    return value


def _corpora() -> Collection[str]:
    from chordzoo.data.audio.corpora import CORPORA
    from chordzoo.data.notes.corpora import SCORE_CORPORA

    return list(dict.fromkeys([*CORPORA.names(), *SCORE_CORPORA]))


def _vocabularies() -> Collection[str]:
    from chordzoo.harmony import Vocabulary

    return Vocabulary.NAMES


VocabularyName = Annotated[
    str | None, typer.Option(callback=one_of(_vocabularies), help="majmin, triads, sevenths, large or extended.")
]
Jobs = Annotated[int | None, typer.Option(min=1, show_default="one per core", help="Songs to work on at once.")]
Device = Annotated[str | None, typer.Option(help="A PyTorch device, such as cpu or cuda:0.")]
ReferenceDir = Annotated[Path, typer.Argument(help="Annotations, beside their recordings if a model is run.")]
EstimateDirs = Annotated[list[Path] | None, typer.Option(help="A folder of results. Repeat it to compare.")]
Models = Annotated[list[str] | None, typer.Option(help="A model to run. Give several to compare them.")]
AudioDir = Annotated[Path | None, typer.Option(help="The recordings, if they lie elsewhere.")]
Only = Annotated[
    str, typer.Option(callback=_pattern, help="Take only the songs whose id holds this regular expression.")
]
CorpusName = Annotated[
    str,
    typer.Option(
        callback=one_of(_corpora),
        help="folder, isophonics, billboard, rwc, uspop, robbie-williams, guitarset, pop909-cl, or a plugin's layout. "
        "For models that read notes: folder, bps-fh, bach-preludes, when-in-rome, pop909-cl or rwc.",
    ),
]

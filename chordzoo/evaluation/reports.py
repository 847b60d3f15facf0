"""Evaluations of one or more systems as text, JSON or CSV. Each later system is compared with the first."""

import csv
import io
import json
from collections.abc import Callable, Mapping

from chordzoo.evaluation.metrics import METRICS, Evaluation
from chordzoo.evaluation.uncertainty import FEWEST_SONGS, TOO_FEW
from chordzoo.exports.segments import as_cell

Table = Mapping[str, Mapping[str, float]]
"""Scores from 0 to 1 by system and metric, as models for notes get them."""

_PER_SONG_COLUMNS = ("root", "majmin", "sevenths", "mirex", "seg")
_CSV_COLUMNS = (*METRICS[:-1], "missing", METRICS[-1])  # No column has ever moved.


def _percent(score: float | None) -> str:
    return f"{'-':>8}" if score is None else f"{100 * score:8.1f}"


def to_text(results: dict[str, Evaluation]) -> str:
    lines = []
    for name, result in results.items():
        width = max(map(len, [*result.tallies, *METRICS]))
        lines += [name, "", f"{'song':<{width}}" + "".join(f" {metric:>8}" for metric in _PER_SONG_COLUMNS)]
        for song, scores in result.songs.items():
            cells = "".join(f" {_percent(scores[metric])}" for metric in _PER_SONG_COLUMNS)
            remark = "  (no estimate)" if song in result.missing else ""
            lines.append(f"{song:<{width}}{cells}{remark}")
        lines += ["", f"{'overall':<{width}} {'score':>8}   95% interval over {len(result.tallies)} songs"]
        for (metric, score), interval in zip(result.overall.items(), result.intervals().values(), strict=True):
            span = f"{100 * interval[0]:.1f} to {100 * interval[1]:.1f}" if interval else ""
            lines.append(f"{metric:<{width}} {_percent(score)}   {span}")
        if len(result.tallies) < FEWEST_SONGS:
            lines.append(f"On fewer than {FEWEST_SONGS} songs, the intervals are only a rough guide.")
        lines.append("")
    first, *others = results
    for name in others:
        lines.append(f"{name} less {first}, paired by song")
        for metric, row in results[name].compare(results[first]).items():
            low, high = (100 * bound for bound in row["interval"])
            tests = f"p = {row['p_value']:.3f}   Wilcoxon p = {row['wilcoxon_p']:.3f}"
            lines.append(f"{metric:<22}{100 * row['difference']:+6.1f}   {low:+.1f} to {high:+.1f}   {tests}")
        if len(results[name].tallies) < FEWEST_SONGS:
            lines.append(TOO_FEW)
        lines.append("")
    return "\n".join(lines)


def to_json(results: dict[str, Evaluation], **more: object) -> str:
    first, *others = results
    document = results[first].to_dict()
    if others:
        document["others"] = {
            name: results[name].to_dict() | {"comparison": results[name].compare(results[first])} for name in others
        }
    return json.dumps({"model": first} | document | more, indent=2) + "\n"


def to_csv(results: dict[str, Evaluation]) -> str:
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["model", "song", *_CSV_COLUMNS])
    for name, result in results.items():
        rows = [
            (as_cell(song), scores | {"missing": int(song in result.missing)}) for song, scores in result.songs.items()
        ]
        for song, cells in [*rows, ("overall", result.overall | {"missing": len(result.missing)})]:
            writer.writerow([as_cell(name), song, *(cells[column] for column in _CSV_COLUMNS)])
    return table.getvalue()


def table_to_text(table: Table) -> str:
    metrics = _metrics_in(table)
    width = max(map(len, [*metrics, ""]))
    lines = [" " * width + "".join(f"  {name:>6}" for name in table)]
    for metric in metrics:
        cells = {name: f"{100 * scores[metric]:.2f}" if metric in scores else "-" for name, scores in table.items()}
        lines.append(f"{metric:<{width}}" + "".join(f"  {cell:>{max(6, len(name))}}" for name, cell in cells.items()))
    return "\n".join([*lines, ""])


def table_to_json(table: Table) -> str:
    return json.dumps(table, indent=2) + "\n"


def table_to_csv(table: Table) -> str:
    metrics, text = _metrics_in(table), io.StringIO()
    rows = [[as_cell(name), *(scores.get(metric, "") for metric in metrics)] for name, scores in table.items()]
    csv.writer(text, lineterminator="\n").writerows([["model", *metrics], *rows])
    return text.getvalue()


def _metrics_in(table: Table) -> list[str]:
    return list(dict.fromkeys(metric for scores in table.values() for metric in scores))


TABLES: dict[str, Callable[[Table], str]] = {"text": table_to_text, "json": table_to_json, "csv": table_to_csv}
REPORTS: dict[str, Callable[[dict[str, Evaluation]], str]] = {"text": to_text, "json": to_json, "csv": to_csv}

"""Models and datasets onto the Hub, each in one commit with its card."""

import math
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chordzoo.catalogue import MODEL_FILES, entries, find_entry, is_local_model, resolve
from chordzoo.errors import PublishError
from chordzoo.hub.cards import CARD_FILE, dataset_card, model_card, with_model_id
from chordzoo.hub.facts import Facts, facts_of, facts_of_folder, imported_entry
from chordzoo.hub.uploading import Destination, Upload
from chordzoo.io.files import write_text

if TYPE_CHECKING:
    from datasets import Dataset

_SHARD_BYTES = 500_000_000


@dataclass(frozen=True)
class Parcel:
    """Files in a folder of their own, and their card for a repository's id."""

    folder: Path
    card: Callable[[str], str]
    clears: str = ""

    def files(self, repo_id: str) -> dict[str, Path]:
        write_text(self.folder / CARD_FILE, self.card(repo_id))
        files = sorted(file for file in self.folder.rglob("*") if file.is_file())
        return {file.relative_to(self.folder).as_posix(): file for file in files}

    def send(self, destination: Destination, message: str | None = None, description: str | None = None) -> str:
        upload = Upload(destination)
        return upload.commit(self.files(upload.repo_id), message or "Upload with chordzoo", description, self.clears)


@contextmanager
def saved_model(name: str, licence_allows: bool) -> Iterator[Parcel]:
    """A folder or a registry id as it is on disk, without checkpoints. A folder's own card is kept."""
    from chordzoo import ChordModel

    facts = facts_of(name)
    entry = None if is_local_model(name) else find_entry(name)
    if entry:
        _check_licence(entry.model_type, name, licence_allows)
    _check(ChordModel.from_pretrained(name), name, licence_allows)
    with tempfile.TemporaryDirectory() as folder:
        for file in MODEL_FILES:
            shutil.copyfile(Path(resolve(name), file), Path(folder, file))
        yield Parcel(Path(folder), _card_of(name, facts))


def push_model(
    model: Any,
    repo_id: str,
    commit_message: str | None = None,
    commit_description: str | None = None,
    licence_allows: bool = False,
    **destination: Any,
) -> str:
    """A model in memory. It gets the card of its origin only while it still equals what is saved there."""
    to = Destination(repo_id, **destination)
    _check(model, repo_id, licence_allows)
    with tempfile.TemporaryDirectory() as folder:
        model.save_pretrained(folder)
        origin = next((entry.id for entry in entries().own.values() if str(entry.folder) == model.name_or_path), None)
        source = origin or model.name_or_path
        if (origin or os.path.isdir(source)) and _is_saved_as(model, source):
            card = _card_of(source, facts_of(source))
        else:
            card = _card_of(folder, replace(facts_of_folder(Path(folder), origin), name=repo_id.rpartition("/")[2]))
        return Parcel(Path(folder), card).send(to, commit_message, commit_description)


@contextmanager
def parquet_dataset(songs: "Dataset", terms: str | None) -> Iterator[Parcel]:
    shards = min(len(songs), math.ceil(songs.data.nbytes / _SHARD_BYTES))
    with tempfile.TemporaryDirectory() as folder:
        for index in range(shards):
            file = Path(folder, "data", f"train-{index:05}-of-{shards:05}.parquet")
            songs.shard(shards, index, contiguous=True).to_parquet(str(file), batch_size=16)
        labellers = set(songs["labelled_by"])
        yield Parcel(Path(folder), lambda repo_id: dataset_card(repo_id, len(songs), labellers, terms), "data/train-")


def _card_of(name: str, facts: Facts) -> Callable[[str], str]:
    own = Path(name, CARD_FILE)
    if own.is_file():
        text = own.read_text(encoding="utf-8", errors="replace")
        return lambda repo_id: with_model_id(text, repo_id)
    return lambda repo_id: model_card(facts, repo_id)


def _is_saved_as(model: Any, name: str) -> bool:
    from chordzoo import ChordModel

    if not is_local_model(resolve(name)):
        return False
    saved = ChordModel.from_pretrained(name)
    ours, theirs = model.state_dict(), saved.state_dict()
    return (
        model.config.to_diff_dict() == saved.config.to_diff_dict()
        and model.feature_extractor.to_dict() == saved.feature_extractor.to_dict()
        and all(tensor.cpu().equal(theirs[key]) for key, tensor in ours.items())
    )


def _check(model: Any, name: str, licence_allows: bool) -> None:
    _check_licence(model.config.model_type, name, licence_allows)
    if local := [member for member in getattr(model.feature_extractor, "members", ()) if os.path.isabs(member)]:
        raise PublishError(
            f"{name}: its member {local[0]} is a local folder; publish that first, and name it by its id"
        )


def _check_licence(model_type: str, name: str, licence_allows: bool) -> None:
    if (entry := imported_entry(model_type)) and not licence_allows:
        terms = entry.licence + ", non-commercial" * (not entry.commercial_use)
        raise PublishError(
            f"{name}: the weights of {entry.name} are their authors' ({terms}). If that licence allows you to publish "
            "them, pass --licence-allows, or licence_allows=True"
        )

"""Registering a model enrols it in the contract."""

import pytest

from chordzoo.catalogue import entries
from chordzoo.testing.contract import ModelContract, NoteModelContract


def models_that_read(kind):
    return [name for name, entry in entries().items() if (entry.reads, entry.finds) == (kind, "chords")]


class TestRegistry(ModelContract):
    @pytest.fixture(scope="class", params=models_that_read("audio"))
    @classmethod
    def name(cls, request, available):
        return available(request.param)


class TestRegistryOfNoteModels(NoteModelContract):
    @pytest.fixture(scope="class", params=models_that_read("notes"))
    @classmethod
    def name(cls, request):
        return request.param

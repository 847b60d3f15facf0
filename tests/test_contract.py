"""Registering a model enrols it in the contract."""

import pytest

import chordzoo
from chordzoo.testing.contract import ModelContract


class TestRegistry(ModelContract):
    @pytest.fixture(scope="class", params=chordzoo.list_models())
    @classmethod
    def name(cls, request, available):
        return available(request.param)

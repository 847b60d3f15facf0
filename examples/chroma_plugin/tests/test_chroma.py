from chordzoo.testing.contract import ModelContract


class TestChroma(ModelContract):
    model_id = "example/chroma"

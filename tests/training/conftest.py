import pytest

from mqshape.configs.schema import GenerateConfig, TrainConfig
from mqshape.data_gen.job import generate
from mqshape.training.data import load_training_data


@pytest.fixture(scope="session")
def location(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("data"))
    generate(GenerateConfig(labels=3200, functions_per_set=8, max_nodes=40), folder, workers=1)
    return folder


@pytest.fixture(scope="session")
def data(location):
    return load_training_data(location, 0, 10**6)


@pytest.fixture
def config():
    return TrainConfig(
        hidden=(16, 8),
        recurrent_width=8,
        batch_size=64,
        learning_rate=0.01,
        epochs=4,
        particles=8,
        swarm_iterations=10,
        svr_sample=1000,
        ridge=0.01,
    )

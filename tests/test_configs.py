import pytest

from mqshape.configs.loading import load_config


def test_a_file_builds_on_a_preset(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('preset = "paper"\n[train]\nepochs = 3')
    config = load_config(path)
    assert (config.train.epochs, config.train.hidden) == (3, (80, 30))
    assert config.generate.labels == 1_000_000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[train]\nepocs = 3", "'epocs'.*Did you mean 'epochs'"),
        ("[trian]", "'trian'"),
        ("[generate]\nlabels = -1", "generate.labels must be a whole number"),
        ("[generate]\nerror = 'mean'", "rms, max"),
        ("[generate]\nmin_nodes = 90\nmax_nodes = 20", "must not exceed"),
        ("[generate]\nlayouts = ['trax']", "layouts must be one of grid"),
        ("[generate]\nlayouts = 'lines'", "layouts must be a list"),
        ("[generate]\nkernel_shares = [0, 0]", "not all zero"),
        ("[generate]\nproblems = 'patch'\nkernel_shares = [1, 1]", "do not go with"),
        ("labels 3", "not valid TOML"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        load_config(path)

"""One shard: the unit of work, wherever it runs."""

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.dataset import Dataset, shard_rows
from mqshape.data_gen.labelling import label_node_set
from mqshape.rbf.threads import single_threaded


def make_shard(config: GenerateConfig, location: str, index: int) -> int:
    """Label and store one shard, unless an earlier attempt has done so."""
    rows, first = shard_rows(config, index), index * config.sets_per_shard
    dataset = Dataset(location)
    dataset.check_writable(config)
    if dataset.has_shard(config, index):
        return rows
    # Rounding, and so the labels, would otherwise depend on the number of BLAS threads.
    with single_threaded():
        count = -(-rows // config.functions_per_set)
        sets = [label_node_set(config, first + offset) for offset in range(count)]
    columns = {name: np.concatenate([one[name] for one in sets])[:rows] for name in sets[0]}
    dataset.write_shard(config, index, columns)
    return rows

import numpy as np
import pytest

from mqshape.stencils import assembly


@pytest.fixture(params=["numpy", "compiled"])
def route(request, monkeypatch):
    monkeypatch.setattr(assembly, "COMPILED_ABOVE", 0 if request.param == "compiled" else np.inf)

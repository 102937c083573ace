import warnings

import pytest

import seisweep


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a model file. Returns the model, and its warnings as one text."""

    def read_file(content, name="model.txt", model_format=None):
        (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = seisweep.read_model(path, model_format)
        assert all(warning.category is seisweep.ModelWarning for warning in caught)
        return model, "\n".join(str(warning.message) for warning in caught)

    return read_file

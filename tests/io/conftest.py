import pytest


@pytest.fixture
def saved(tmp_path):
    """Save bytes under a name that says nothing of their format."""

    def save(content):
        path = tmp_path / "measured"
        path.write_bytes(content)
        return path

    return save

"""Where the compiled solver is kept when Windows refuses a folder. Nothing is compiled here."""

import os
import runpy
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest

from cathodefit.models.resolved._compile import entry_point


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    """Gives the cache folder of a function in tmp_path/site, if some folders are read-only."""
    for name in ("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (source := tmp_path / "site/module.py").parent.mkdir()
    source.write_text("def function(): return 1\n")

    def find(*read_only):
        refused = []

        def open_file(name, *rest):
            if not any(Path(name).is_relative_to(tmp_path / each) for each in read_only):
                return os.open(name, *rest)
            refused.append(name)
            assert len(refused) < 1000, "it never gives up"
            raise PermissionError(13, "Access is denied", name)

        # There, os.access does not look at a folder's permissions.
        windows = {"name": "nt", "O_TEMPORARY": 0, "open": open_file, "access": lambda *_: True}
        with monkeypatch.context() as patch:
            patch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | windows))
            patch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)
            patch.setattr(tempfile, "TMP_MAX", 2**31 - 1)
            folder = entry_point(runpy.run_path(str(source))["function"]).stats.cache_path
            assert tempfile.TMP_MAX == 2**31 - 1
        return folder and Path(folder).relative_to(tmp_path).parts[0]

    return find


@pytest.mark.skipif(os.name == "nt", reason="there the user's folder cannot be moved")
@pytest.mark.parametrize(
    ("read_only", "used"), [((), "site"), (("site",), "home"), (("site", "home"), None)]
)
def test_the_first_folder_that_can_be_written_is_used(cache_folder, read_only, used):
    assert cache_folder(*read_only) == used

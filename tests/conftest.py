import pytest

from checkout import SHARED_DATA, import_package

import_package()


@pytest.fixture
def shared():
    """The path of a file of the public test data, which lies beside the checkout."""

    def find(name):
        if not SHARED_DATA.is_dir():
            pytest.skip("the public test data is not in ../shared/data")
        return SHARED_DATA / name

    return find


@pytest.fixture
def written(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write

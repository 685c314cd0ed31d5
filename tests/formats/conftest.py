import pytest


@pytest.fixture
def file(tmp_path):
    """Write text to a file, and give its path."""

    def write(content):
        (path := tmp_path / "backlog.csv").write_text(content, encoding="utf-8")
        return path

    return write

"""A reader of given content, for tests that judge the frame and its notes."""

import warnings

import pytest

import tailclust as tc


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tc.TailclustWarning)
            return tc.read(tmp_path / "file", **options)

    return read

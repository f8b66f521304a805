"""Where the tests' files are: the reference cases, which are shipped, and the public data, which is not."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "tests" / "reference"


class NoPublicData(pytest.skip.Exception):
    """The skip of a test where the whole folder of public data is absent. CI allows no other skip."""


def data_path(name):
    """A file of the public data. The test is skipped where it is absent."""
    folder = Path(os.environ.get("XLRISKADJ_DATA", ROOT.parent / "shared" / "data")).absolute()
    path = folder / name
    if not folder.exists():
        raise NoPublicData(f"{path} is absent: set XLRISKADJ_DATA to the folder of public data")
    if not path.exists():
        pytest.skip(f"{path} is missing from the folder of public data")
    return path

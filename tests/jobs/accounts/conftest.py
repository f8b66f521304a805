import json

import pytest

from tests.support import two_years
from tests.support.command import run


@pytest.fixture(scope="session")
def packs(tmp_path_factory):
    """The first closing, at the end of 2024, and the eight quarters after it."""
    return two_years.close_in_turn(tmp_path_factory.mktemp("packs"))


@pytest.fixture
def accounts(tmp_path):
    """Runs the command and returns its JSON. The workbook is `accounts.xlsx` in the test's folder."""

    def added_up(*arguments):
        outcome = run("accounts", *arguments, "--json", "-o", tmp_path / "accounts.xlsx")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return added_up


@pytest.fixture
def refusal(tmp_path):
    """Runs the command and returns the message with which it refuses."""

    def message(*arguments):
        outcome = run("accounts", *arguments, "-o", tmp_path / "refused.xlsx")
        assert outcome.status == 2
        assert not (tmp_path / "refused.xlsx").exists()
        return outcome.err

    return message

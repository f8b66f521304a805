import os

import pytest
from hypothesis import HealthCheck, settings

from xlriskadj.errors import HostError
from xlriskadj.hosts.libreoffice import _program

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _skip_without_libreoffice():
    """Where LibreOffice is absent or incomplete, a test is skipped when it comes to start it."""
    try:
        usable = not _program.missing_parts(_program.find_program())
    except HostError:
        usable = False
    with pytest.MonkeyPatch.context() as patch:
        if not usable:
            patch.setattr(
                _program, "find_program", lambda: pytest.skip(f"No LibreOffice. {_program.PACKAGES}")
            )
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report

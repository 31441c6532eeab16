import pytest
from click.testing import CliRunner
from hypothesis import settings

from arnold_mzn.cli.main import group

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in a scratch folder. The result has exit_code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, input=None):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(group, words, input=input, catch_exceptions=False)

    return invoke

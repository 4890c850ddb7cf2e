import sys

import pytest

from xl_actuary import cli


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Run the command in an empty folder; gives its exit status and all that it printed."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["xl-actuary", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        printed = capsys.readouterr()
        return ended.value.code, printed.out + printed.err

    monkeypatch.chdir(tmp_path)
    return run

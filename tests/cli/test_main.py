import pytest

from btlib.cli import COMMANDS, main


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: btlib {command}" in capsys.readouterr().out


@pytest.mark.parametrize("words", [[], ["biuld"], ["build", "--nonsense"]])
def test_bad_usage_is_one_line(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(words)
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--set", "kcc=1"], "did you mean 'kc'"),
        (["--set", "kc"], "NAME=VALUE"),
        (["--set", "depth=0"], "depth must be"),
        (["--set", "trace=missing.csv"], "missing.csv"),
        (["--params", "missing.yml"], "missing.yml: No such file"),
        (["--only", "explorre"], "did you mean 'explorer'"),
        (["--source", "."], "lacks the book's"),
        (["--repository", "mine"], "repository must be"),
        (["--jobs", "0"], "jobs must be"),
    ],
)
def test_bad_input_to_build_exits_2_before_anything_runs(
    options, cause, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["build", *options]) == 2
    message = capsys.readouterr().err
    assert cause in message
    assert message.count("\n") == 1
    assert list(tmp_path.iterdir()) == []


def test_ctrl_c_while_a_command_is_imported_gives_one_line(capsys, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("btlib.cli.import_module", interrupted)
    assert main(["fit", "table.csv"]) == 130
    assert capsys.readouterr().err == "btlib fit: interrupted\n"

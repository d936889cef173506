from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.store import accounts, logins


def user(url, *arguments, status=0, typed=None):
    runner = CliRunner(env={"CHARGESWEEP_DATABASE_URL": url})
    ended = runner.invoke(main, ["user", *arguments], input=typed, catch_exceptions=False)
    assert ended.exit_code == status, ended.output
    return ended


def test_an_accounts_life(database, database_url):
    url = database_url
    user(url, "add", "first", "--admin", typed=" a pass phrase \r\n")
    assert logins.log_in(database, "first", " a pass phrase ", "127.0.0.1").admin
    assert "already" in user(url, "add", "first", status=2).stderr
    assert "needs 8" in user(url, "add", "second", status=2).stderr
    token = user(url, "token", "first").stdout.strip()
    user(url, "disable", "first")
    assert user(url, "list").stdout.splitlines()[1].split()[:3] == ["first", "admin", "disabled"]
    assert accounts.of_token(database, token) is None
    user(url, "token", "first", status=2)
    user(url, "enable", "first")
    assert accounts.of_token(database, token).name == "first"
    user(url, "reset", "first", "--revoke-tokens", typed="another phrase\n")
    assert logins.log_in(database, "first", "another phrase", "127.0.0.1")
    assert accounts.of_token(database, token) is None
    assert "no user" in user(url, "disable", "nobody", status=2).stderr


def test_it_says_what_the_database_lacks(tmp_path):
    assert "CHARGESWEEP_DATABASE_URL" in user(None, "list", status=2).stderr
    assert "db upgrade" in user(f"sqlite:///{tmp_path}/new.db", "list", status=1).stderr

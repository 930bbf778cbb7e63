import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support.live import site_text
from tests.support.parts import closed_port
from twin.core.errors import InputError
from twin.store import health, schema
from twin.store.database import Store
from twin.store.lock import FolderInUse, FolderLock, is_locked


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "command", [["run"], ["status"], ["import", "a.csv"], ["recalibrate", "ch1"], ["backup", "b"]]
)
def test_a_newer_store_is_refused_untouched(tmp_path, cli, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (site := tmp_path / "site.toml").write_text(
        site_text(broker=f"mqtt://127.0.0.1:{closed_port()}")
    )
    Store(folder := tmp_path / "twin-data", create=True).close()
    with closing(sqlite3.connect(folder / "twin.db")) as db:
        db.execute(f"PRAGMA user_version = {schema.VERSION + 1}")
    before = contents(folder)
    done = cli(command[0], site, *command[1:])
    assert done.code == 2 and "newer release" in done.err
    assert contents(folder) == before


def test_another_programs_file_is_refused_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / "twin.db")) as db:
        db.execute("CREATE TABLE theirs (x)")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="not an hvac-twin store"):
        Store(tmp_path, create=True)
    assert contents(tmp_path) == before


def test_a_missing_store_and_an_impossible_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="no store"):
        Store(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot make a store"):
        Store(tmp_path / "file", create=True)


def test_a_failed_transaction_leaves_nothing(tmp_path):
    with Store(tmp_path / "odd ?#% näme", create=True) as store:
        with pytest.raises(ZeroDivisionError), store.write() as db:
            health.count(db, {"rows": 1})
            health.count(db, {"rows": 1 // 0})
        with store.read() as db:
            assert health.read_counters(db)["rows"] == 0


def test_threads_and_second_handles_write_in_turn(tmp_path):
    def add(store):
        with store.write() as db:
            health.write_note(db, "n", str(int(health.read_note(db, "n") or 0) + 1))

    with Store(tmp_path, create=True) as one, Store(tmp_path) as other:
        with ThreadPoolExecutor(6) as threads:
            list(threads.map(add, [one, other] * 30))
        with one.read() as db:
            assert health.read_note(db, "n") == "60"


def test_the_folder_has_one_holder(tmp_path):
    assert not is_locked(tmp_path)
    with FolderLock(tmp_path):
        assert is_locked(tmp_path)
        with pytest.raises(FolderInUse):
            FolderLock(tmp_path)
    assert not is_locked(tmp_path)

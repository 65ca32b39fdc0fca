"""The ways in which a database may be set up and reached."""

import secrets
import sqlite3
from contextlib import closing

import psycopg
import pytest

from curbstone.store.errors import StoreUnavailable, StoreUnusable
from curbstone.store.notes import probe_writes, read_notes, write_notes
from curbstone.store.schema import migrate
from curbstone.store.sql.database import Database
from deploy.local.children import free_port


@pytest.fixture
def url(parts):
    return parts[1].new_database()


def execute(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)


def keeps_text(url):
    with closing(Database.postgresql(url)) as database:
        migrate(database)
        probe_writes(database)
        write_notes(database, {"naïve": 1})
        return read_notes(database) == {"naïve": 1}


def test_a_sql_ascii_database(url):
    name = f"ascii_{secrets.token_hex(4)}"
    execute(url, f"CREATE DATABASE {name} ENCODING 'SQL_ASCII' TEMPLATE template0")
    assert keeps_text(f"{url.rpartition('/')[0]}/{name}")


def test_a_list_of_hosts_whose_first_is_down(url):
    assert keeps_text(url.replace("@", f"@127.0.0.1:{free_port()},"))
    with pytest.raises(StoreUnusable, match="write CURBSTONE_DATABASE_URL as"):
        Database.postgresql(url.replace("@", "@,"))


def test_for_a_pooler_nothing_is_prepared_and_each_write_brings_its_settings(url):
    with closing(Database.postgresql(f"{url}?prepare_threshold=None")) as database:
        for _ in range(10):
            with database.write() as connection:
                assert connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar() == "5s"
                assert connection.exec_driver_sql("SELECT count(*) FROM pg_prepared_statements").scalar() == 0
        with database.read() as connection:
            assert connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar() == "0"
    with pytest.raises(StoreUnusable, match="prepare_threshold"):
        Database.postgresql(f"{url}?prepare_threshold=never")


def test_a_user_without_rights_on_the_schema_is_told_what_to_grant(url):
    user = f"user_{secrets.token_hex(4)}"
    execute(url, f"CREATE USER {user} PASSWORD 'word'; REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    own_url = f"postgresql://{user}:word@{url.partition('@')[2]}"
    with pytest.raises(StoreUnavailable, match="GRANT USAGE, CREATE ON SCHEMA public"):
        keeps_text(own_url)
    execute(url, f"GRANT USAGE, CREATE ON SCHEMA public TO {user}")
    assert keeps_text(own_url)


def test_an_old_sqlite_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(StoreUnusable, match=r"3\.35"):
        Database.sqlite(tmp_path / "old.db")


def test_an_option_in_the_url_wins_over_ours(url):
    for query, seconds in (("", "3"), ("?connect_timeout=30", "30")):
        with closing(Database.postgresql(url + query)) as database, database.read() as connection:
            assert connection.connection.driver_connection.info.get_parameters()["connect_timeout"] == seconds

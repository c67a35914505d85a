import asyncio
import sqlite3
import subprocess
from contextlib import closing, suppress
from dataclasses import replace

import httpx
import numpy as np
import pytest

from analysis.errors import InputError
from benchmarks.harness.benches import RIG, TIME_NS, bench_of, bulky_results, journalled, publishers, running
from benchmarks.harness.command import exported, rigwatch
from benchmarks.harness.waiting import eventually, free_port
from benchmarks.history import Watcher
from daq.actions import Action
from daq.events import Event
from daq.journal import damage, store, writer
from daq.journal.history.reading import read_record
from daq.journal.history.writing import PackedRecord
from daq.journal.store import FILE_NAME, Journal
from daq.service.data_dir import claim
from daq.service.service import Service
from daq.web.app import create_app
from daq.web.server import serve
from simulators.spindle import Spindle

CAPTURE = "20260101T000000000000Z-spindle.tdms"


def results(count):
    return bulky_results(count, 3000, asset="actuator")


@pytest.fixture(scope="module")
def record():
    return Watcher(learn_s=0).run(Spindle(), 4).records[0]


def waveforms(journal):
    rows = journal.query("SELECT number FROM history ORDER BY number")
    return [read_record(journal, number).channel("x").waveform.samples for (number,) in rows]


def alarm(service, mode):
    return next((one for one in service.ledger.alarms.active() if one.condition.mode == mode), None)


def cycles(service):
    latest = service.runners["endurance"].latest
    return latest.data["cycles"] if latest else 0


@pytest.fixture
def small_disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    with suppress(FileNotFoundError):
        if not subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", folder]).returncode:
            yield folder
            subprocess.run(["umount", folder], check=True)
            return
    yield None


async def test_a_full_disk_is_alarmed_and_outlived(tmp_path, small_disk, mosquitto, monkeypatch, record):
    """On a real file system where one may be mounted, and otherwise under SQLite's own limit."""
    monkeypatch.setattr(writer, "MAX_PENDING_EVENTS", 20)
    monkeypatch.setattr(writer, "MAX_PENDING_RECORDS", 2)
    mosquitto.start()
    bench = bench_of(tmp_path, RIG, publishers(mqtt=mosquitto.url))
    with claim(small_disk or tmp_path) as journal:
        async with (
            running(bench, journal) as service,
            serve(create_app(service, asyncio.Event()), 0, bench.web) as url,
            httpx.AsyncClient(base_url=url) as client,
        ):
            await eventually(lambda: cycles(service))
            if small_disk:
                with pytest.raises(OSError, match="No space"):
                    (small_disk / "filler").write_bytes(bytes(9 * 10**6))
            else:
                journal.query("PRAGMA max_page_count = 1")
            service.ledger.record(results(50))
            service.ledger.keep(map(PackedRecord.of, [replace(record, baseline="first"), *[record] * 3]))
            full = await eventually(lambda: alarm(service, "cannot_write"))
            assert (await client.get("/health")).status_code == 503
            assert "disk is full" in (await client.get("/")).text
            with pytest.raises(InputError, match="free some disk space"):
                await service.runners["endurance"].act(Action("note", "ann", "while full", {}))
            counted = cycles(service)
            await eventually(lambda: cycles(service) > counted + 2)

            if small_disk:
                (small_disk / "filler").unlink()
            journal.query("PRAGMA max_page_count = 1000000")
            await eventually(lambda: not alarm(service, "cannot_write"))
        assert service.deliveries["mqtt"].cursor.progress().delivered == journal.last_seq()
        told = [one for one in journalled(journal, "alarm") if one["id"] == full.id]
        assert [one["state"] for one in told] == ["raised", "cleared"]
        assert (told[-1]["evidence"], len(journalled(journal, "vibration"))) == ({"dropped": 30}, 20)
        assert journalled(journal, "action")[-1]["why"] == "while full"
        assert sum(one["interval"]["cycles"] for one in journalled(journal, "life")) == cycles(service)
        assert journal.query("SELECT baseline FROM history ORDER BY number") == [("first",), (None,), (None,)]
        assert np.allclose(waveforms(journal), record.channels[0].waveform.samples, atol=1e-4)


async def test_a_cursor_that_cannot_be_written_only_delays_delivery(tmp_path, journal, mosquitto):
    mosquitto.start()
    async with running(bench_of(tmp_path, RIG, publishers(mqtt=mosquitto.url)), journal) as service:
        delivery = service.deliveries["mqtt"]
        journal.query("CREATE TRIGGER jam BEFORE UPDATE ON cursors BEGIN DELETE FROM nowhere; END")
        await eventually(lambda: "cannot be stored" in (delivery.problem or ""))
        journal.query("DROP TRIGGER jam")
        await eventually(lambda: delivery.cursor.progress().delivered > 3)


async def test_a_loss_is_journalled_and_alarmed(tmp_path, journal):
    journal.commit("lab", results(5000), {})
    offline = publishers(mqtt=f"mqtt://127.0.0.1:{free_port()}")
    async with running(bench_of(tmp_path, RIG, offline, "[storage]\nmax_mb = 20"), journal) as service:
        await eventually(lambda: alarm(service, "events_lost"))
    (told,) = [one for one in journalled(journal, "alarm") if one["mode"] == "events_lost"]
    assert told["evidence"] == {"lost": {"mqtt": 5000 - len(journalled(journal, "vibration"))}}


def fill(folder):
    with closing(Journal(folder)) as journal:
        note = Event(TIME_NS, "actuator", "action", {"why": "kept"})
        journal.commit("lab", [note, *results(200), note], {("owner", "cycles"): 7})
    return journal


def spoil(path, share):
    content = bytearray(path.read_bytes())
    start = int(len(content) * share) // 4096 * 4096
    content[start : start + 8192] = b"\xff" * 8192
    path.write_bytes(content)
    return bytes(content)


def test_a_damaged_journal_is_set_aside_and_its_records_salvaged(tmp_path):
    old = fill(tmp_path)
    content = spoil(old.path, 0.6)
    with claim(tmp_path) as journal:
        journal.commit("lab", results(1), {})
        assert [(e.seq, e.journal == old.id) for e in journal.entries()] == [
            (1, True),
            (202, True),
            (203, False),
        ]
        assert journal.state("owner") == {"cycles": 7}
        raised = alarm(Service(bench_of(tmp_path, RIG), journal), "journal_damaged")
    (aside,) = tmp_path.glob("damaged-*")
    assert (aside / FILE_NAME).read_bytes() == content
    assert f"{aside.name}; the cycle counts and baselines were recovered" in raised.condition.message


@pytest.mark.parametrize("content", [b"", b"not a journal" * 999], ids=["empty", "overwritten"])
async def test_a_lost_count_is_alarmed_until_acknowledged(tmp_path, content):
    (tmp_path / FILE_NAME).write_bytes(content)
    (tmp_path / f"{FILE_NAME}-wal").write_bytes(b"log")
    with claim(tmp_path) as journal:
        async with running(bench_of(tmp_path, RIG), journal):
            pass
        async with running(bench_of(tmp_path, RIG), journal) as service:
            raised = alarm(service, "journal_damaged")
            assert "RESTARTED AT ZERO" in raised.condition.message
            await service.ledger.act(Action("acknowledge", "ann", "seen", {"id": raised.id}))
            await eventually(lambda: not alarm(service, "journal_damaged"))
    assert [path.read_bytes() for path in tmp_path.glob("damaged-*/*-wal")] == [b"log"]


def test_damage_deep_in_a_large_file_is_set_aside_once_met(tmp_path, monkeypatch):
    monkeypatch.setattr(damage, "WHOLE_CHECK_BYTES", 0)
    monkeypatch.setattr(damage, "SPAN_EVENTS", 10)
    spoil(fill(tmp_path).path, 0.6)
    with claim(tmp_path) as journal, pytest.raises(sqlite3.DatabaseError):
        list(journal.entries())
    with claim(tmp_path) as journal:
        assert len(list(journal.entries())) == 2


@pytest.mark.parametrize(
    ("script", "refusal"),
    [
        ("PRAGMA user_version = 999", "newer Rigwatch"),
        ("PRAGMA journal_mode = DELETE; BEGIN EXCLUSIVE", "locked"),
    ],
)
def test_a_newer_or_locked_journal_is_refused_untouched(tmp_path, monkeypatch, script, refusal):
    monkeypatch.setattr(store, "BUSY_S", 0)
    path = fill(tmp_path).path
    with closing(sqlite3.connect(path)) as other:
        other.executescript(script)
        changed_ns = path.stat().st_mtime_ns
        with pytest.raises(InputError, match=refusal), claim(tmp_path):
            pass
        assert (path.stat().st_mtime_ns, list(tmp_path.glob("damaged-*"))) == (changed_ns, [])


async def test_a_backup_made_while_running_restores_under_a_new_id(tmp_path, journal, record):
    journal.commit("lab", results(3), {}, [PackedRecord.of(record)])
    (tmp_path / "captures").mkdir()
    (tmp_path / "captures" / CAPTURE).write_bytes(b"samples")
    bench, copy = bench_of(tmp_path, RIG), tmp_path / "copy"
    command = ("backup", "--data-dir", tmp_path, "--output", copy, "--json")
    async with running(bench, journal) as service:
        await eventually(lambda: cycles(service) > 2)
        made = (await asyncio.to_thread(rigwatch, *command)).json
    assert "never overwrites" in rigwatch(*command).refusal
    assert (copy / "captures" / CAPTURE).read_bytes() == b"samples"
    with claim(copy) as restored:
        assert np.allclose(*waveforms(restored), record.channels[0].waveform.samples, atol=1e-4)
        async with running(bench, restored) as service:
            counted = cycles(service)
            await eventually(lambda: cycles(service) > counted > 0)
    events, last_seq = exported(copy), made["last_seq"]
    assert events[:last_seq] == exported(tmp_path)[:last_seq]
    assert {event["journal"] for event in events[last_seq:]} == {restored.id} != {journal.id}


@pytest.mark.parametrize("whole_check_bytes", [0, 10**9], ids=["large", "small"])
@pytest.mark.parametrize(
    "change",
    ["UPDATE packs SET pack = substr(pack, 1, 999) WHERE", "DELETE FROM packs WHERE"],
    ids=["cut", "gone"],
)
def test_a_spoilt_pack_is_damage_though_sqlite_finds_none(tmp_path, monkeypatch, change, whole_check_bytes):
    monkeypatch.setattr(damage, "WHOLE_CHECK_BYTES", whole_check_bytes)
    fill(tmp_path)
    with closing(Journal(tmp_path)) as journal:
        with journal.transaction() as db:
            db.execute(f"{change} first_seq = 33")
        with pytest.raises(sqlite3.DatabaseError, match="event 33") as met:
            list(journal.entries())
    assert store.is_damage(met.value)
    (tmp_path / store.DAMAGE_MARK).unlink()
    assert "event 33" in rigwatch("backup", "--data-dir", tmp_path, "--output", tmp_path / "copy").refusal
    with claim(tmp_path) as journal:
        assert [entry.seq for entry in journal.entries()] == [1, 202]


def test_a_damaged_journal_makes_no_backup(tmp_path):
    spoil(fill(tmp_path).path, 0.6)
    assert "no backup" in rigwatch("backup", "--data-dir", tmp_path, "--output", tmp_path / "copy").refusal
    assert not (tmp_path / "copy").exists()

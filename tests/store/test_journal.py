import functools
from pathlib import Path

import msgpack
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from evo_hpc.common.errors import InputError
from evo_hpc.store import checkpoints, records
from evo_hpc.store.folder import Parts
from evo_hpc.store.journal import Journal
from tests.support.commands import evo, files_here, stored, write_sweep
from tests.support.results import finished_runs, journal_writer, sweep_of, write_results
from tests.support.sweeps import TINY

in_one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
# Payloads that hold the mark are the hard case for finding the next record.
payloads = st.lists(st.binary(max_size=40) | st.just(b"\x89EVO\r\n\x1a\n" * 3), max_size=6)


def surviving(data):
    Path("records").write_bytes(data)
    return [found.record["n"] for found in records.scan(Path("records")) if found.record]


def encoded(payloads):
    return [records.encode({"n": n, "payload": payload}) for n, payload in enumerate(payloads)]


def test_a_large_record_is_plain_messagepack_and_survives_damage_before_it():
    record = {"n": 1, "long": bytes(range(256)) * 10_000, "row": {"text": "x" * 2**21}, "end": b"!"}
    data = records.encode(record)
    assert msgpack.unpackb(data[20:]) == {"format_version": 3, **record}
    for rubbish in range(2**20 - 9, 2**20 + 3):  # the mark is looked for a megabyte at a time
        Path("records").write_bytes(bytes(rubbish) + data)
        assert list(records.scan(Path("records"))) == [
            (0, None),
            (rubbish, {"format_version": 3, **record}),
        ]


@in_one_folder
@given(payloads, st.integers(0, 500))
def test_a_cut_keeps_exactly_the_whole_records_before_it(payloads, cut):
    pieces = encoded(payloads)
    whole = [n for n in range(len(pieces)) if len(b"".join(pieces[: n + 1])) <= cut]
    assert surviving(b"".join(pieces)[:cut]) == whole


@in_one_folder
@given(payloads.filter(bool), st.data())
def test_a_changed_byte_costs_only_its_own_record(payloads, data):
    pieces = [bytearray(piece) for piece in encoded(payloads)]
    hit = data.draw(st.integers(0, len(pieces) - 1))
    pieces[hit][data.draw(st.integers(0, len(pieces[hit]) - 1))] ^= data.draw(st.integers(1, 255))
    assert surviving(b"".join(pieces)) == [n for n in range(len(pieces)) if n != hit]


@in_one_folder
@given(payloads, st.binary(max_size=60) | st.just(bytes(4096)))
def test_rubbish_between_records_costs_none(payloads, rubbish):
    assert surviving(rubbish.join([b"", *encoded(payloads), b""])) == list(range(len(payloads)))


@functools.cache
def three_runs():
    return list(finished_runs(sweep_of(**TINY, seeds=3)))


def left_by_a_kill():
    writer = journal_writer("sweep.h5")
    writer.append(three_runs())
    writer.close()
    return Path("sweep.h5.parts/a.1.journal")


@pytest.mark.parametrize(
    ("spoil", "is_kept_aside"),
    [(lambda data: data[:-5], False), (lambda d: d[:-1500] + bytes(8) + d[-1492:], True)],
)
def test_a_torn_or_damaged_journal_is_told_and_its_lost_run_redone(spoil, is_kept_aside):
    journal = left_by_a_kill()
    journal.write_bytes(spoil(journal.read_bytes()))
    message = evo(write_sweep(**TINY, seeds=3)).stderr
    assert "a.1.journal is torn or damaged" in message
    assert "2 done, 1 to run" in message
    aside = ["sweep.h5.damaged-a.1"] if is_kept_aside else []
    assert files_here() == ["sweep.h5", *aside, "sweep.yaml"]
    write_results("whole.h5", **TINY, seeds=3)
    assert stored("sweep.h5") == stored("whole.h5")


def test_a_journal_of_a_newer_format_is_refused():
    journal = left_by_a_kill()
    journal.write_bytes(records.encode({"format_version": 4}))
    with pytest.raises(InputError, match="format version 4"):
        Journal(journal)


@pytest.mark.parametrize("content", [b"torn", records.encode({"algorithm": -1})])
def test_a_checkpoint_that_cannot_be_trusted_is_dropped_aloud(content, caplog):
    parts = Parts(Path("sweep.h5"))
    parts.replace("a.checkpoints", content)
    assert checkpoints.furthest(parts) == {}
    assert "start again" in caplog.text

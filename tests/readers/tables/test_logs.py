"""Lifecycles and serial times in event logs, and batches in all lists."""

import pytest

import srflp


def moves(instance):
    pairs = zip(*instance.pairs, strict=True)
    return {"".join(sorted(instance.names[i] + instance.names[j])): flow for i, j, flow in pairs}


def log(events, heading="Stage"):
    lines = [f"L1,{event.replace(' ', ',')}" for event in events.split("; ")]
    return "\n".join([f"Case,Activity,{heading},Time", *lines])


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ("P start 1; Q complete 2; P complete 3; R complete 4", {"PQ": 1, "QR": 1}),
        ("P start 1; P complete 2; Q start 3; Q complete 4; P complete 5", {"PQ": 2}),
        ("P complete 1; Q complete 1; P start 1; Q start 1", {"PQ": 1}),
        ("P START 1; R schedule 2; P COMPLETE 3; R withdraw 4; Q START 5", {"PQ": 1}),
        ("P complete 1; Q started 2; R scheduled 3", {"PQ": 1, "QR": 1}),
    ],
    ids=["overlap", "rework without a start", "no duration", "withdrawn", "a status"],
)
def test_lifecycle(save, events, expected):
    assert moves(srflp.read(save(log(events)))) == expected


def test_a_lifecycle_with_unknown_words_needs_the_flag(save):
    path = save(log("P start 1; Q waits 2; P complete 3; Q start 4", "Lifecycle"))
    with pytest.warns(srflp.InputWarning, match="columns='lifecycle=Lifecycle'"):
        assert moves(srflp.read(path)) == {"PQ": 3}
    assert moves(srflp.read(path, columns="lifecycle=Lifecycle")) == {"PQ": 1}
    assert moves(srflp.read(path, columns="lifecycle=")) == {"PQ": 3}


@pytest.mark.parametrize(
    "text",
    [
        "Job,Machine,Date,Time\n1,Q,45355,0.75\n1,R,45356,0.25\n1,P,45355,0.5\n",
        "Job,Machine,Date,Time\n1,Q,45355,18:00\n1,R,45356,06:00\n1,P,45355,12:00\n",
        "Job,Machine,Date\n1,Q,45356\n1,R,45357\n1,P,45355\n",
        "Job,Machine,Seen\n,,-\n1,Q,45355.5\n1,R,45356\n1,P,45355.25\n",
        "From,To,Scanned\nP,Q,45355.25\nQ,R,45355.5\n",
    ],
)
def test_serial_times(save, text):
    assert moves(srflp.read(save(text))) == {"PQ": 1, "QR": 1}


def test_a_faulty_serial_time_is_named(save):
    with pytest.raises(srflp.InputError, match="cell C3: 'soon' is not a number"):
        srflp.read(save("Job,Machine,Seen\n1,Q,45355.5\n1,R,soon\n1,P,45355.25\n"))


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Pieces,Pieces per pallet\nP,Q,10,4\nQ,R,10,4\n",
        "Part,Demand,Qty/pallet,Route\nx,10,4,P>Q>R\n",
        "Part,Op,Machine,Demand,Lot size\nx,10,P,10,4\nx,20,Q,,\nx,30,R,,\n",
    ],
)
def test_batch(save, text):
    path = save(text)
    heading = next(h for h in text.split("\n")[0].split(",") if "pallet" in h or "Lot" in h)
    plain = srflp.read(path)
    assert moves(plain) == {"PQ": 10, "QR": 10}
    assert f"batch={heading}" in plain.notes[1]
    assert moves(srflp.read(path, columns={"batch": heading})) == {"PQ": 2.5, "QR": 2.5}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Part,Demand,Load,Route\nx,10,0,P>Q\n", "cell C2: '0' is no batch"),
        ("Part,Demand,Load,Route\nx,10,4,P>Q\ny,5,,P>Q\n", "cell C3: a number is missing"),
        ("Part,Load,Route\nx,4,P>Q\n", "needs volumes"),
        ("Order,SKU,Load\n1,P,4\n1,Q,4\n", "columns='batch=Load'"),
    ],
)
def test_bad_batch(save, text, cause):
    with pytest.raises(srflp.InputError, match=cause):
        srflp.read(save(text), columns="batch=Load")

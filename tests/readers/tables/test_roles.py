"""Lists under the headings that other systems give them.

Three parts visit the stations 1 2 3, 1 3 and 2 3 1. In a line, {p} is the part, {s} the station,
{k} the step, {t} a time that rises with it, and {r} a number that means nothing.
"""

import re

import pytest

from srflp import InputError, InputWarning
from srflp.readers import read_instance
from srflp.readers.sources.progress import watching

VISITS = [(1, 1, 1), (1, 2, 2), (1, 3, 3), (2, 1, 1), (2, 3, 2), (3, 2, 1), (3, 3, 2), (3, 1, 3)]
MOVES = {"12": 1, "13": 2, "23": 2}
SHARED = {"12": 2, "13": 3, "23": 2}
SORTED_BY_US = {
    "Case ID,Activity,Resource,Start Timestamp,Order Qty": "C{p},S{s},R{r},2024/01/29 {t}:24:00,9",
    ",concept:name,time:timestamp,case:concept:name": "{r},S{s},2024-12-30 {t}:32:00+01:00,{p}",
    "Case ID;Event ID;dd-MM-yyyy:HH.mm;Activity;Costs": "{p};{p}{t};30-12-2024:{t}.02;S{s};{r}",
    "CaseID,ActivityID,CompleteTimestamp": "{p},{s},17000000{t}",
    "Job,Activity,Machine,Planned start,Actual start": "{p},A{r},S{s},{r}:00,{t}:00",
    "tag_id,reader_location,read_time": "T{p},S{s},13/2/2024 {t}:00",
    "UnitID,Workstation,TimeIn,TimeOut": "U{p},S{s},{t}:00:00,{t}:30:00",
    "Lot;Station;Date;Time": "L{p};S{s};02.01.2024;{t}:00",
    "product_id,op_seq,operation_name,work_centre_id,setup_min": "P{p},{k}0,N{r},S{s},{r}",
    "routing_id,operation_sequence,machine_type,cycle_time_sec": "R{p},{k},S{s},{r}",
    "Material,Plant,Operation/Activity,Work Center,Machine": "M{p},1000,00{k}0,S{s},{r}",
    "job,task,machine,duration": "{p},{k},{s},{r}",
    "item,step,location,resource": "I{p},{k},shop,S{s}",
    "time,entity,location": "{t}.5,E{p},S{s}",
    "case,activity,timestamp": "{p},S{s},Mon Mar 04 {t}:00:00 CET 2024",
    "product_id,step_id,run_id,actual_machine_id,start_time": "P,T{k},R{p},S{s},{t}:00",
    "PLNNR,VORNR,ARBPL": "500{p},00{k}0,S{s}",
    "Article;Phase;Poste de charge;Temps (h)": "P{p};{k}0;S{s};0,{r}",
}
ORDERS = {
    "InvoiceNo,StockCode,Quantity,InvoiceDate,UnitPrice": "53{p},S{s},{r},12/1/2024 8:2{p},2.55",
    "order_id,product_id,add_to_cart_order": "{p},{s},{k}",
    "orderNumber;Reference;Size (US);quantity (units)": "{p};S{s};9.0;{r}",
    "pick_id,order_id,sku,location,pick_time": "{p}{t},O{p},S{s},A-{s},2024-01-02 {t}:00",
    "Delivery,Item,Material,Quantity": "80{p},{k}0,S{s},{r}",
    "SO Number,Line,Item Number,Bin Location,Qty Ordered": "O{p},{k},S{s},B{s},{r}",
}


def table(header, line, order=range(8)):
    cells = [
        {"p": p, "s": s, "k": k, "t": 10 + k, "r": 1 + n * 7 % 5}
        for n, (p, s, k) in enumerate(VISITS)
    ]
    return "\n".join([header, *(line.format(**cells[n]) for n in order)]) + "\n"


def flows(instance):
    names = [name[-1] for name in instance.names]
    pairs = zip(*instance.pairs, strict=True)
    return {"".join(sorted(names[i] + names[j])): flow for i, j, flow in pairs}


@pytest.mark.parametrize("header", SORTED_BY_US)
def test_logs_and_routings_in_any_order(save, header):
    path = save(table(header, SORTED_BY_US[header], [7, 1, 4, 0, 5, 2, 6, 3]))
    assert flows(read_instance(path)) == MOVES


@pytest.mark.parametrize("header", ORDERS)
def test_order_lines(save, header):
    assert flows(read_instance(save(table(header, ORDERS[header])))) == SHARED


@pytest.mark.parametrize(("header", "line"), [*SORTED_BY_US.items(), *ORDERS.items()])
def test_every_heading_is_in_the_notes(save, header, line):
    notes = " ".join(read_instance(save(table(header, line))).notes)
    assert [word for word in re.split("[,;]", header) if word and repr(word) not in notes] == []


@pytest.mark.parametrize("header", ["Erä,Vaihe,Kone,Aika", "W0,10,S1,2024-01-02 09:00"])
def test_each_flag_that_a_refusal_shows_works(save, header):
    """The table has headings that we do not know, or none."""
    path = save(table(header, "W{p},{k}0,S{s},2024-01-02 {t}:00"))
    with pytest.raises(InputError, match="line 1 has") as refusal:
        read_instance(path)
    shown = re.findall("columns='(.*?)'", str(refusal.value))
    assert [flows(read_instance(path, columns=flag)) for flag in shown] == [MOVES, SHARED]


@pytest.mark.parametrize(
    ("header", "line", "message"),
    [
        ("job,op,machine,weight,setup", "{p},{k},S{s},{p},{r}", "if 'weight' is its volume"),
        (
            "part,op,machine,batch_size,setup",
            "{p},{k},S{s},{p}0,{r}",
            "columns='volume=batch_size'",
        ),
        ("sku,bin", "{p},S{s}", "if these are order lines"),
        ("part,operation,machine", "{p},OP{s},S{s}", "columns='step=operation'"),
    ],
)
def test_doubtful_routings_count_each_part_once(save, header, line, message):
    with pytest.warns(InputWarning, match=message):
        assert flows(read_instance(save(table(header, line)))) == MOVES


@pytest.mark.parametrize("header", ["Part,Op,Station,Weight,Setup", "Job,Op,Station,Weight"])
def test_weight_as_volume(save, header):
    instance = read_instance(save(table(header, "P{p},{k},S{s},3")))
    assert flows(instance) == {pair: 3 * flow for pair, flow in MOVES.items()}
    assert "volume 'Weight'" in instance.notes[1]


def test_stations_are_numbered_as_the_parts_reach_them(save):
    path = save(table("Part,Op,Station", "P{p},{k},S{s}", [2, 7, 1, 0, 3, 4, 5, 6]))
    assert list(read_instance(path).names) == ["S1", "S2", "S3"]


@pytest.mark.parametrize("header", ["Machine 1,Machine 2,Parts,Order", "Dal,Al,Items"])
def test_a_plural_over_numbers_counts(save, header):
    more = ",71" * ("Order" in header)
    path = save(f"{header}\nS1,S2,5{more}\nS2,S3,3{more}\nS1,S3,2{more}\n")
    assert flows(read_instance(path)) == {"12": 5, "23": 3, "13": 2}


@pytest.mark.parametrize(
    ("header", "more", "total"),
    [
        ("# FromNodeId,ToNodeId", "", 8),
        ("From,To,Delivery", "", 8),
        ("From,To,n,Date", ",2024-01-02", 8),
        ("From,To,Truck,Time", ",2024-01-02 08:00", 2),
    ],
)
def test_vague_numbers_after_the_stations(save, header, more, total):
    """They are the amounts, except among single moves. Either way, a warning says so."""
    with pytest.warns(InputWarning, match="for the amount; say whether"):
        assert read_instance(save(f"{header}\nS1,S2,5{more}\nS2,S3,3{more}\n")).total_flow == total


def test_vague_numbers_beside_costs_are_named(save):
    with pytest.warns(InputWarning) as caught:
        read_instance(save("From,To,Skids,Cost per trip\nS1,S2,5,2\nS2,S3,3,2\n"))
    assert any("'Skids' is not taken for the amount" in str(each.message) for each in caught)


def test_ratings_under_a_vague_heading(save):
    """The first lines of a sorted list show only one letter."""

    def pairs(letters):
        lines = (f"S{k},S{k + 1},{letter},noise\n" for k, letter in enumerate(letters))
        return save("Area A,Area B,Code,Why\n" + "".join(lines))

    assert read_instance(pairs("A" * 60 + "EI")).total_flow == 245
    with pytest.warns(InputWarning, match="closeness ratings, use columns='amount=Code'"):
        assert read_instance(pairs("AAE")).total_flow == 3


def test_alternative_machines_share_the_volume(save):
    path = save("Part,Op,Machine,Demand\nP,1,S1,8\nP,2,S2,8\nP,2,S3,8\n")
    with pytest.warns(InputWarning, match="B3: several stations have this step"):
        assert flows(read_instance(path)) == {"12": 4, "13": 4}


@pytest.mark.parametrize("gap", ["", "-", "NULL", "#N/A"])
def test_lines_without_an_order_are_not_one_order(save, gap):
    path = save(f"Order,SKU,Qty\n1,S1,1\n1,S2,1\n{gap},S1,1\n{gap},S2,1\n")
    with pytest.warns(InputWarning, match="A4: 'Order' has no value; 2 lines"):
        assert flows(read_instance(path)) == {"12": 1}


def test_huge_order(save):
    """It gets a warning, and past the limit a refusal before its pairs are made."""

    def order(size):
        return save("Order,SKU\n" + "".join(f"7,K{k}\n" for k in range(size)))

    with pytest.warns(InputWarning, match="order '7' has 600 items"):
        assert read_instance(order(600)).total_flow == 600 * 599 / 2
    with pytest.raises(InputError, match=r"4,000 items.*columns='item="):
        read_instance(order(4000))


def test_day_or_month_first(save):
    """Where it changes the order of events, only a sorted file may tell."""
    lines = ["1,S1,1/2/2024", "1,S2,2/1/2024", "1,S3,3/3/2024"]
    instance = read_instance(save("\n".join(["Case,Activity,Date", *lines])))
    assert flows(instance) == {"12": 1, "23": 1}
    assert "month first" in instance.notes[1]
    with pytest.raises(InputError, match="may have the day or the month first"):
        read_instance(save("\n".join(["Case,Activity,Date", *lines[::-1]])))


def test_faulty_time(save):
    with pytest.raises(InputError, match="C3: 'soon' is not a time"):
        read_instance(save("Case,Activity,Time\n1,a,8:00\n1,b,soon\n1,c,9:00\n"))


def test_numbered_names_are_no_headings(save):
    path = save("Machine 1,Machine 2,5\nMachine 2,Machine 3,4\n")
    assert flows(read_instance(path)) == {"12": 5, "23": 4}


def test_long_file_reports_its_progress(save, monkeypatch):
    monkeypatch.setattr("srflp.readers.sources.delimited._PIECE", 2**12)
    shares = []
    with watching(shares.append):
        read_instance(save("From,To\n" + "a,b\n" * 10_000))
    assert len(shares) > 3
    assert (shares, shares[-1]) == (sorted(shares), 1)


def test_times_in_an_unknown_spelling_are_not_passed_over(save):
    path = save("Case,Activity,Timestamp\n1,S1,day 2 at 8\n1,S2,day 1 at 9\n")
    with pytest.raises(InputError, match=r"C2: 'day 2 at 8' is not a time.*columns='time='"):
        read_instance(path)
    assert flows(read_instance(path, columns="time=")) == {"12": 1}


@pytest.mark.parametrize(
    "text",
    [
        "order_id,skus\n7,S1;S2;S3\n9,S1;S3\n",
        '[{"order_id": 7, "items": ["S1", "S2", "S3"]}, {"order_id": 9, "items": ["S1", "S3"]}]',
    ],
)
def test_a_cell_lists_a_whole_order(save, text):
    assert flows(read_instance(save(text))) == {"12": 1, "13": 2, "23": 1}


def test_moves_with_two_kinds_of_ends(save):
    """Ends that never vary are passed over, and offered."""
    instance = read_instance(save("From zone,From bin,To zone,To bin\nA,S1,B,S2\nA,S2,B,S3\n"))
    assert flows(instance) == {"12": 1, "23": 1}
    assert "columns='from=From zone,to=To zone'" in instance.notes[1]


def test_one_column_in_two_roles(save):
    with pytest.raises(InputError, match="nothing moves"):
        read_instance(save("x,y\n1,2\n3,4\n"), columns="part=x,station=x,step=x")


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Trips/shift,Date\nS1,S2,5,2024-01-02\n",
        "From,To,Parts\nS1,S2,5\n",
        "Part,Op,Station,Lot size\nP,10,S1,5\nP,20,S2,5\n",
        "Name,Batch size,Route\nP,5,S1 > S2\n",
    ],
)
def test_less_usual_amounts(save, text):
    assert flows(read_instance(save(text))) == {"12": 5}


@pytest.mark.parametrize(("last", "flow"), [("late", 5), ("2024-01-02 08:00", 1)])
def test_unknown_heading_after_the_ends(save, last, flow):
    """It is the amount of a list but not of a log, and neither passes in silence."""
    with pytest.warns(InputWarning, match="columns='amount=Kpl' or columns='amount='"):
        assert flows(read_instance(save(f"From,To,Kpl,Aika\nS1,S2,5,{last}\n"))) == {"12": flow}

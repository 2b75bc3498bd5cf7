"""Made-up exports that are easy to misread, and the flags that their messages offer."""

import re
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from srflp import InputError, InputWarning
from srflp.readers import read_instance

SURVEYS = Path(__file__).parents[1] / "data" / "surveys"
WEEKS = [["From", "To", "Trips"], ["a", "b", 1], ["b", "c", 2], ["a", "c", 4]]
SIZES = [["Name", "Length"], ["a", 1], ["b", 2], ["c", 3]]


def moves(plant):
    return {(plant.names[i], plant.names[j]): flow for i, j, flow in zip(*plant.trips, strict=True)}


def offered(message):
    return re.findall("columns='(.*?)'", message)


@pytest.mark.parametrize(
    ("name", "count", "flow"),
    [
        ("key-named-activity.xes", 4, 6),
        ("key-named-case.xes", 4, 6),
        ("keys-source-target.xes", 4, 6),
        ("log-in-gbk.xes", 3, 3),
        ("log-minutes-headed-time.csv", 4, 8),
        ("log-resource-numbers.csv", 4, 4),
        ("log-start-missing-end-given.csv", 3, 3),
        ("orders-locations-in-a-cell.csv", 5, 5),
        ("unsigned.mtx", 3, 21),
    ],
)
def test_what_is_read(name, count, flow):
    plant = read_instance(SURVEYS / name)
    assert (plant.num_facilities, plant.total_flow) == (count, flow)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (
            "chart-with-arrow-above-list.xlsx",
            "`cell_range`: .*cell E3: '<--' is not a number.* at A8",
        ),
        ("date-format-31.xlsx", "cell D2: the date 2024-03-04"),
        ("error-as-float.ods", "cell C2: '#DIV/0!'"),
        ("periods-in-python.txt", "does not read program code"),
        ("stations-with-next-station.csv", "let each line count 1 with columns='amount='$"),
    ],
)
def test_what_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        read_instance(SURVEYS / name)


def test_periods_are_added_up_by_the_flag_that_is_offered(save):
    path = SURVEYS / "routings-demand-by-period.csv"
    with pytest.raises(InputError) as refusal:
        read_instance(path)
    flows = [read_instance(path, columns=flag).total_flow for flag in offered(str(refusal.value))]
    assert flows == [32, 36, 70, 138, 5]
    pairs = save("From,To,Jan,Feb,A+B\na,b,1,,8\nb,c,,2,16\n")
    assert read_instance(pairs, columns="amount=Jan+Feb").total_flow == 3
    assert read_instance(pairs, columns="amount=A+B").total_flow == 24
    with pytest.raises(InputError, match="there is no column 'Mar'"):
        read_instance(pairs, columns="amount=Jan+Mar")


def test_lists_in_cells_get_flags_that_read_them(save):
    path = save('ref,stuff,wing\nT1,"R1,R4,R2",E\nT2,"R2,R3",W\nT3,"R4,R5",E\n')
    with pytest.raises(InputError) as refusal:
        read_instance(path)
    plants = [read_instance(path, columns=flag) for flag in offered(str(refusal.value))]
    assert [(plant.num_facilities, plant.total_flow) for plant in plants] == [(5, 4), (5, 5)]
    assert "is not the length of a picker's walk" in plants[1].notes[1]


@pytest.mark.parametrize("is_apart", [False, True])
def test_lengths_among_the_links(is_apart):
    path = SURVEYS / "stations-with-links-and-widths.csv"
    columns = "amount=,name=st_id,length=st_width"
    plant = read_instance(path, lengths=path if is_apart else None, columns=columns)
    assert plant.lengths.tolist() == [3, 4, 2, 5]


LINES = "1,A,0.5\n1,C,9\n1,B,4\n2,A,3\n2,C,7\n"
SORTED = {("A", "B"): 1, ("B", "C"): 1, ("A", "C"): 1}


@pytest.mark.parametrize(
    "headings",
    ["patient,activity", "Customer,Station", "visitor_id,event", "entity,machine", "Case,Room"],
)
def test_a_numeric_time_orders_the_lines_of_a_case(save, headings):
    assert moves(read_instance(save(f"{headings},time\n{LINES}"))) == SORTED


@pytest.mark.parametrize(
    ("headings", "is_sorted"), [("order,activity", True), ("job,machine", False)]
)
def test_beside_a_job_the_time_may_be_a_duration(save, headings, is_sorted):
    path = save(f"{headings},time\n{LINES}")
    with pytest.warns(InputWarning, match="durations") as caught:
        assert (moves(read_instance(path)) == SORTED) == is_sorted
    readings = {
        flag: moves(read_instance(path, columns=flag)) == SORTED
        for flag in offered(str(caught[0].message))
    }
    assert readings == {"time=time": True, "time=": False}


def test_durations_beside_a_patient_are_doubted(save):
    path = save("Patient,Room,Time (min)\n1,A,10\n1,B,5\n1,C,7\n2,A,4\n2,C,3\n")
    with pytest.warns(InputWarning, match="if these are durations, use columns='time='"):
        read_instance(path)


def test_what_is_tracked_comes_before_who_carries_it(save):
    lines = "u,1,A,08:00\nu,2,A,08:10\nv,1,B,08:20\nv,2,C,08:30\n"
    plant = read_instance(save(f"Vehicle,Container ID,Station,Timestamp\n{lines}"))
    assert moves(plant) == {("A", "B"): 1, ("A", "C"): 1}


def test_jobs_that_take_turns_are_a_log(save):
    text = "job,machine,time\n1,A,0\n2,A,3\n1,B,4\n2,C,7\n1,C,9\n"
    assert moves(read_instance(save(text))) == SORTED


def test_numbers_of_resources_are_doubted(save):
    path = save("job,step,what,resource\n1,1,Desk,1\n1,2,Scan,2\n2,1,Desk,2\n2,2,Lab,1\n")
    with pytest.warns(InputWarning, match="numbers under 'resource' are taken for") as caught:
        read_instance(path)
    counts = [
        read_instance(path, columns=f).num_facilities for f in offered(str(caught[0].message))
    ]
    assert counts == [3, 2]


@pytest.mark.parametrize("starts", [("09:00", "08:00"), ("", ""), ("09:00", "NaT")])
def test_an_end_serves_for_a_start_and_wins_a_tie(save, starts):
    text = "Case,Activity,Start,End\n1,C,{},09:30\n1,B,,09:00\n1,A,{},08:30\n".format(*starts)
    assert moves(read_instance(save(text))) == {("A", "B"): 1, ("B", "C"): 1}


@pytest.mark.parametrize("time", ["2025-02-31 08:00", "2025-02-29 08:00", "2025-02-03 08:61"])
def test_a_time_that_does_not_exist_is_refused(save, time):
    with pytest.raises(InputError, match=f"cell C3: '{time}' is a date or a time that does not"):
        read_instance(save(f"Case,Activity,Start\n1,A,2024-02-29 08:00\n1,B,{time}\n"))


def test_hidden_lines_and_sheets_are_pointed_out(save):
    path = save({"Flows": WEEKS, "Sizes": SIZES})
    book = load_workbook(path)
    book["Flows"].row_dimensions[4].hidden = True
    book["Sizes"].sheet_state = "hidden"
    book.save(path)
    with pytest.warns(InputWarning) as caught:
        assert read_instance(path).total_flow == 7
    assert "lines that are hidden, as by a filter (4)" in str(caught[1].message)
    assert "lengths are from the hidden sheet 'Sizes'" in str(caught[0].message)
    assert read_instance(path, cell_range="Flows!A1:C3", columns="length=").total_flow == 3


def test_lines_that_a_filter_hides_in_an_ods(tmp_path):
    def line(cells, about=""):
        texts = "".join(f"<table-cell><p>{cell}</p></table-cell>" for cell in cells)
        return f"<table-row {about}>{texts}</table-row>"

    lines = [*map(line, WEEKS[:3]), line(WEEKS[3], 'visibility="filter"')]
    with ZipFile(tmp_path / "weeks.ods", "w") as archive:
        archive.writestr("content.xml", f'<body><table name="S">{"".join(lines)}</table></body>')
    with pytest.warns(InputWarning, match=r"hidden, as by a filter \(4\)"):
        assert read_instance(tmp_path / "weeks.ods").total_flow == 7

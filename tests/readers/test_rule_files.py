"""Rules files of both kinds."""

import pytest

from srflp import InputError, InputWarning, Rule
from srflp.problem.derived import derived
from srflp.readers import read_instance

CHART = ",Saw,Mill,Weld\nSaw,,1,2\nMill,,,3\nWeld,,,\n"


@pytest.fixture
def read(save):
    return lambda rules, **options: read_instance(
        save(CHART), rules=save(rules, "r.toml"), **options
    )


def test_every_key(read):
    """Each key gives its rules, with names in any case."""
    instance = read(
        'first = "saw"\nlast = "Weld"\nclearance = 0.5\nbefore = [["Saw", "Mill"]]\n'
        'adjacent = ["Weld", "Mill"]\ndirectly_before = [["Mill", "Weld"]]\n'
        '[position]\nMill = 2\n[[separation]]\nbetween = ["Weld", "Saw"]\nat_least = 3\n'
    )
    assert instance.clearance == 0.5
    assert set(instance.rules) == {
        *(Rule.first(0), Rule.last(2), Rule.before(0, 1), Rule.adjacent(1, 2)),
        *(Rule.directly_before(1, 2), Rule.position(1, 2), Rule.separation(0, 2, 3)),
    }


def test_distances_from_the_wall_and_at_most(read):
    """Either limit may be left out."""
    instance = read(
        'hall_length = 20\n[[zone]]\nfacility = "saw"\nfrom = 2\nto = 6.5\n'
        '[[zone]]\nfacility = "Mill"\nfrom = 3\n[[zone]]\nfacility = "Weld"\nto = 9\n'
        '[[separation]]\nbetween = ["Saw", "Weld"]\nat_most = 0\n'
        '[[separation]]\nbetween = ["Saw", "Mill"]\nat_least = 1\nat_most = 4\n'
    )
    assert set(instance.rules) == {
        *(Rule.hall_length(20), Rule.zone(0, 2, 6.5), Rule.zone(1, 3), Rule.zone(2, 0, 9)),
        *(Rule.separation(0, 2, at_most=0), Rule.separation(0, 1, 1, at_most=4)),
    }


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('[[zone]]\nfacility = "Saw"', "zone: each one needs facility .* from or to"),
        ("[[zone]]\nfrom = 1\nto = 2", "zone: each one needs facility"),
        ('[[zone]]\nfacility = "Saw"\nto = 3\n[[zone]]\nfacility = "Mil"\nto = 3', "2: .*'Mill'"),
        ('[[zone]]\nfacility = "Saw"\nfrom = -1', "from = -1 is not a number of 0 or more"),
        ('[[zone]]\nfacility = "Saw"\nto = 3\nhall_length = 9', "hall_length must stand above"),
        ('[[separation]]\nbetween = ["Saw", "Mill"]\natmost = 3', "did you mean 'at_most'"),
        ('hall_length = "9 m"', "hall_length = '9 m' is not a number"),
        ("backtracking = true", "backtracking = True is not a number"),
    ],
)
def test_faulty_distance(read, rules, message):
    with pytest.raises(InputError, match=rf"r\.toml: .*{message}"):
        read(rules)


def test_options_replace_hall_and_backtracking(read):
    rules = "hall_length = 5\nbacktracking = 3"
    assert read(rules, flows="directed").backtracking == 3
    instance = read(rules, hall_length=8, backtracking=1)
    assert (instance.rules, instance.backtracking) == ((Rule.hall_length(8),), 1)


def test_clearance_option_wins(read):
    """Even an option of 0 replaces the file's clearance."""
    assert read("clearance = 2", clearance=0).clearance == 0


def test_bare_number_is_a_name(save):
    """`first = 1` means the facility called 1, not index 1."""
    instance = read_instance(save("2\n1 1\n0 1\n1 0\n"), rules=save("first = 1", "r.toml"))
    assert instance.rules == (Rule.first(0),)


def test_counted_rules(read):
    """The literature counts facilities and positions from 0."""
    expected = (Rule.position(2, 1), Rule.before(0, 1), Rule.directly_before(2, 0))
    assert read("1 1 1\r\n2 0\r\n0 1\r\n2 0\r\n").rules == expected


@pytest.mark.parametrize(
    "gaps",
    [
        "Distance;Weld;Saw\nSaw;2,5;\nWeld;;2,5\n",
        "From,To,Cost,At least\nSaw,Weld,9,2.5\nWeld,Saw,9,2.5\nSaw,Weld,9,1\n",
        "0 0 2.5\n0 0 0\n0 0 0\n",
        '{"separations": [["Weld", "Saw", 2.5]]}',
        {"Flows": [[None, "Saw"], ["Saw", 0]], "Gaps": [["A", "B", "Gap"], ["Saw", "Weld", 2.5]]},
    ],
)
def test_file_of_separations(read, save, gaps):
    """The file lies beside the rules, and its numbers are never added."""
    save(gaps, "gaps")
    assert read('separations = "gaps"').rules == (Rule.separation(0, 2, 2.5),)


def test_two_separations_for_a_pair(read, save):
    """The larger holds, with a warning."""
    save(",Saw,Weld\nSaw,,2\nWeld,3,\n", "gaps")
    with pytest.warns(InputWarning, match="the larger holds"):
        assert derived(read('separations = "gaps"')).separations == {(0, 2): 3}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('frist = "Saw"', "r.toml: unknown key 'frist'; did you mean 'first'"),
        ('last = "Wled"', "r.toml: last: .*'Wled'; did you mean 'Weld'"),
        ("first = ", "r.toml: not a valid TOML"),
        ('first = ["Saw", "Mill"]', "one facility"),
        ('before = [["Saw", "Mill", "Weld"]]', "expected a pair"),
        ('before = [["Saw", "saw"]]', "one facility twice"),
        ("[position]\nSaw = 0", "from 1 to 3"),
        ('[position]\nSaw = 1\nlast = "Weld"', "above the first"),
        ('[[separation]]\nbetween = ["Saw", "Mill"]', "needs between .* and at_least"),
        ('[[separation]]\nbetween = ["Saw", "Mill"]\natleast = 1', "did you mean 'at_least'"),
        ("clearance = -1", "not a number of 0 or more"),
        ('separations = "absent.csv"', "absent.csv: there is no such file"),
        ("1 0 0\n3 0", "count 0 to 2"),
        ("1 1 0\n1 0", "announce 4 .* there are 2"),
    ],
)
def test_refusal(read, rules, message):
    """A faulty rules file is refused with the key and the cause."""
    with pytest.raises(InputError, match=message):
        read(rules)

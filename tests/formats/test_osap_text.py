import re

import pytest
from support import random_allocations, reference_score

import jaxalloc
from jaxalloc import InputError

TEXT = """NoOfEntities: 3
NoOfRooms: 2
NoOfFloors: 2
NoOfConstraints: 2
NoOfHardConstraints: 1
NoOfSoftConstraints: 1

ENTITIES
0 0 10.5
1 0 4
2 1 7.25

ROOMS
0 0 12 1 1
1 1 11.5 0

CONSTRAINTS
0 6 1 0 -1
1 8 0 1 2
"""
RESAVED = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-le"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "tabs": TEXT.replace(" ", "\t").encode(),
    "decimal commas": TEXT.replace(".", ",").encode(),
    "lower case": TEXT.lower().encode(),
    "extra header": f"UpperBound: 12\n{TEXT}".encode(),
    "no last line end": TEXT.rstrip().encode(),
}


def read(tmp_path, data):
    (tmp_path / "i.txt").write_bytes(data)
    return jaxalloc.read(tmp_path / "i.txt")


def test_the_values_are_read(tmp_path):
    instance = read(tmp_path, TEXT.encode())
    assert reference_score(instance, [0, 0, 1]) == (2 * 2.5 + 4.25, 10, 1)


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_file_is_the_same_instance(tmp_path, form):
    assert read(tmp_path, RESAVED[form]) == read(tmp_path, TEXT.encode())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 8 0 1 2\n", "", "line 4: NoOfConstraints is 2, but the file has 1"),
        ("1 8 0 1 2\n", "1 8 0", "line 19: expected 5 values"),
        ("NoOfHardConstraints: 1", "NoOfHardConstraints: 2", "line 5"),
        ("1 8 0 1 2", "1 8 0 1 3", "line 19: there is no entity 3"),
        ("1 8 0 1 2", "1 2 0 1 2", "line 19: constraint code 2"),
        ("1 0 4", "1 0 -4", "line 10.*negative"),
        ("1 0 4", "1 0 NaN", "line 10.*finite"),
        ("1 0 4", "1 0 4e12", "line 10.*overflow"),
        ("1 0 4", "1 0 1,250", "line 10.*ambiguous"),
        ("1 0 4", "0 0 4", "line 10.*twice"),
        ("NoOfEntities: 3", "NoOfEntities: 300000000", "line 1.*past the limit"),
    ],
)
def test_a_fault_gets_exit_2_with_its_line_and_cause(cli, tmp_path, old, new, message):
    (tmp_path / "i.txt").write_text(TEXT.replace(old, new))
    ran = cli("solve", "i.txt")
    assert ran.status == 2 and re.search(f"i.txt, {message}", ran.err)
    assert not (tmp_path / "i-result").exists()


def test_no_cut_of_a_file_is_read_silently(tmp_path):
    for length in range(len(TEXT) - 1):
        with pytest.raises(InputError):
            read(tmp_path, TEXT[:length].encode())


def test_a_public_file_survives_every_format(osap, tmp_path):
    first = instance = jaxalloc.read(osap / "nott" / "nott1.txt")
    for name in ("a.xlsx", "b", "c.txt"):
        jaxalloc.write(instance, tmp_path / name)
        instance = jaxalloc.read(tmp_path / name)
    assert (instance.entities, instance.constraints) == (first.entities, first.constraints)
    for allocation in random_allocations(first, 3):
        assert reference_score(instance, allocation) == reference_score(first, allocation)


def test_the_generator_plants_a_feasible_allocation_and_repeats(cli, tmp_path):
    for entities, more in [
        (1, {}),
        (2, {}),
        (40, {"buildings": 2, "floors": 3, "slack": 0.3}),
        (300, {"mix": {"grouped": (5, 5), "away-from-area": (4, 1)}}),
    ]:
        instance, planted = jaxalloc.generate(entities, seed=3, **more)
        assert reference_score(instance, planted)[2] == 0
    assert len(instance.constraints) == 15 and sum(rule.hard for rule in instance.constraints) == 9
    for name, seed in (("a.txt", 1), ("b.txt", 1), ("c.txt", 2)):
        assert cli("generate", "--entities", 30, "--seed", seed, "--out", name).status == 0
    assert jaxalloc.read("a.txt") == jaxalloc.read("b.txt") != jaxalloc.read("c.txt")

"""No fish is lost, or taken for a note, on the way in."""

import pytest
from helpers import rows
from helpers.fish import summary

from wacli.core.errors import DataError
from wacli.core.job import Job, running
from wacli.fish.reading import read_fish
from wacli.formats.reading import open_records, read_table
from wacli.sheets.source import Source


def read(path):
    with running(Job()) as job:
        records = open_records(Source(str(path)))
    return records, {note.kind: note for note in job.notes}


@pytest.mark.parametrize(
    "row",
    [
        "F,NA,NA,NA",
        "F,,,",
        "NA,NA,NA,NA",
        ",,,31",
        "not sexed,lost at sea,,",
        "M,scales taken; otolith broken,,28",
        "F,mature,,",
    ],
)
@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_row_of_text_or_gaps_is_a_fish_wherever_it_stands(save, row, place):
    body = ["F,ripe,3,41", "M,spent,4,45", "F,ripe,5,50"]
    body.insert(place, row)
    records, notes = read(save("f.csv", "\n".join(["sex,stage,age,length", *body])))
    assert records.lines == [2, 3, 4, 5]
    assert not notes


def test_titles_units_totals_and_footnotes_are_set_aside_and_named(save):
    text = (
        "Age and length of cod, 2020\n\nsex,age,length\n,years,mm\nF,3,410\n# second trip\n"
        "sex,age,length\nM,4,450\n#M,4,999\nF,5,500\nMean,4,453\n\nSource: the autumn survey\n"
    )
    records, notes = read(save("f.csv", text))
    assert records.columns[2] == ["410", "450", "500"]
    assert "line 6, 7, 13." in notes["skipped_lines"].message
    assert notes["skipped_totals"].warning and notes["skipped_rows"].warning


@pytest.mark.parametrize(
    "text",
    [
        "tag,age,length\n#101,3,41\n#102,4,45\n#103,5,50\n",
        "river,age,length\nSeine,3,41\nSomme,4,45\nSomme,5,50\n",
        "grade,age,length\ngood,3,41\naverage,4,45\npoor,5,50\n",
        "zone,stage,age,x\nN,mature,3,41\nW,mature,4,45\nN,mature,5,50\n",
        "id,age,length\n1,3,41\n2,4,45\nX3,5,50\n",
        '"age" "length"\n"1" 3 41\n"2" 4 45\n"7" 5 50\n',
        'age,length\n"cod a",3,41\n"cod b",4,45\n"cod c",5,50\n',
        "year,age,length\n1,2001,3,41\n2,2001,4,45\n3,2002,5,50\n",
        '"","age","length"\n"1",3,41\n"2",4,45\n"3",5,50\n',
        'age,length,remark\n3,41,"1,234"\n4,45,tagged\n5,50,scarred\n',
    ],
)
def test_tables_that_look_like_something_else(save, text):
    records, _ = read(save("f.csv", text))
    assert read_fish([records], ["age"])["age"].tolist() == [3, 4, 5]


def test_text_in_a_column_of_numbers_is_an_error_not_a_note(save):
    records, _ = read(save("f.csv", "age,length\n3,41\nunread,lost\n5,50\n"))
    with pytest.raises(DataError, match=r"line 3, column 1 \(age\): 'unread'"):
        read_fish([records], ["age", "length"])


def test_numbers_in_the_thousands_are_not_taken_for_a_header_of_years(save):
    path = save("n.csv", "year,1,2\n1999,13416,5454\n2000,14104,6028\n2001,14827,6662\n")
    assert read_table(Source(str(path)), "numbers").values[0].tolist() == [13416, 5454]


def test_every_fish_left_out_is_counted_under_one_reason(cli, save):
    save(
        "f.csv",
        "sex,age,weight\nf,3,1\nF,3,2\nfemale,3,3\nF,3,6\n.,,1\nU,3,1\nF,NA,0\nF,-99,1\nF,3,0\nM,3,\n",
    )
    result = cli("summarize f.csv --by sex --summary s.json")
    assert [(row["sex"], row["weight"], row["n"]) for row in rows(result.stdout)] == [
        ("F", "3", "4")
    ]
    counts = {note["kind"]: note["count"] for note in summary()["notes"]}
    assert [counts[kind] for kind in ("no_sex", "no_age", "no_weight", "zero_weight")] == [
        2,
        2,
        1,
        1,
    ]
    assert "No fish has an age and a weight in M" in result.stderr


def test_where_takes_any_spelling_of_a_sex_or_of_a_gap(cli, save):
    save("f.csv", "sex,age,weight\nf,3,1\nFemale,3,3\nM,3,9\nNA,3,20\n,3,30\n")
    assert rows(cli("summarize f.csv --where sex=F").stdout)[0]["weight"] == "2"
    assert rows(cli("summarize f.csv --where sex=NA").stdout)[0]["weight"] == "25"


def test_an_age_that_is_a_code_is_caught(cli, save):
    save("f.csv", "age,weight\n1,1\n2,2\n3,3\n4,4\n99,2\n")
    assert "line 6, column 1 (age): age 99 is far above" in cli("summarize f.csv -q").stderr
    save("f.csv", "age,weight\n1,1\n999,2\n")
    assert "age 999 is impossible" in cli("summarize f.csv", status=1).stderr


def test_every_row_of_the_real_tables_is_read(reference):
    paths = sorted((reference / "fish").glob("*.csv"))
    assert paths
    for path in paths:
        records, notes = read(path)
        assert len(records) == len(path.read_text().splitlines()) - 1, path
        assert not notes, path

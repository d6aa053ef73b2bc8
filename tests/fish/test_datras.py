"""ICES DATRAS exchange files. Those built here are invented."""

import io
import zipfile

import pandas as pd
import pytest
from helpers import rows

import wacli

HH = """RecordType,Quarter,Country,StNo,HaulNo,Year,Month,HaulDur,HaulVal,DataType
HH,1,XX,007,1,2015,2,30,V,R
HH,1,XX,008,2,2015,3,30,V,C
HH,1,XX,009,3,2015,3,30,I,R
"""
HL = """RecordType,Quarter,Country,StNo,HaulNo,Year,SpecCode,SpecVal,Sex,SubFactor,LngtCode,LngtClass,HLNoAtLngt
HL,1,XX,7,1,2015,111,1,-9,3.0000,1,20,10
HL,1,XX,8,2,2015,111,1,-9,1.0000,.,305,20
HL,1,XX,9,3,2015,111,1,-9,1.0000,1,30,500
HL,1,XX,7,1,2015,111,0,-9,1.0000,1,30,500
HL,1,XX,7,1,2015,222,1,-9,1.0000,1,30,500
"""  # noqa: E501
CA = """RecordType,Quarter,Country,StNo,HaulNo,Year,SpecCode,LngtCode,LngtClass,Sex,PlusGr,AgeRings,CANoAtLngt,IndWgt
CA,1,XX,007,1,2015,111,1,20,F,-9,1,3,100
CA,1,XX,008,2,2015,111,.,300,M,-9,1,1,300.0000
CA,1,XX,008,2,2015,111,0,305,F,-9,2,1,340
CA,1,XX,008,2,2015,111,1,31,F,-9,99,1,350
CA,1,XX,008,2,2015,111,1,31,F,-9,-9,1,-9.0000
CA,1,XX,007,1,2015,222,1,30,F,-9,1,1,900
"""  # noqa: E501
GENERATIONS = {
    2010: {"AgeRings": "Age", "CANoAtLngt": "NoAtALK", "LngtClass,Sex": "LngtClas,Sex"},
    2018: {},
    "today": {
        "RecordType": "RecordHeader", "AgeRings": "IndividualAge", "CANoAtLngt": "NumberAtLength",
        "HLNoAtLngt": "NumberAtLength", "LngtClass": "LengthClass", "LngtCode": "LengthCode",
        "IndWgt": "IndividualWeight", "SpecCode": "SpeciesCode", "HaulNo": "HaulNumber",
        "StNo": "StationName", "HaulDur": "HaulDuration", "HaulVal": "HaulValidity",
        "SubFactor": "SubsamplingFactor", "SpecVal": "SpeciesValidity",
        "Sex,PlusGr": "IndividualSex,AgePlusGroup",
    },
}  # fmt: skip


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Disclaimer.txt", "Invented data.")
        archive.writestr("Exchange Data.csv", text.replace("\n", "\r\n"))
    return content.getvalue()


def column(result, name="weight"):
    return [float(row[name]) for row in rows(result.stdout)]


@pytest.mark.parametrize("generation", GENERATIONS)
def test_every_generation_of_names(cli, save, generation):
    text = CA + HH + HL if generation == 2010 else HH + HL + CA
    for old, new in GENERATIONS[generation].items():
        text = text.replace(old, new)
    default = "summarize", save("x.zip", zipped(text)), "--species 111"
    command = *default, "--bin-width none"
    plain = cli(*command)
    assert column(plain) == [150, 340] and column(plain, "n") == [4, 1]
    assert column(plain, "hauls") == [2, 1] and rows(plain.stdout)[0]["units"] == "g"
    assert column(cli(*command, "--value length"), "length") == [22.5, 30.5]
    assert column(cli(*command, "--value length --length-units mm"), "length") == [225, 305]
    assert column(cli(*command, "--where sex=female")) == [100, 340]
    assert column(cli("summarize x.zip::sex=M --species 111"), "expanded") == [5]
    assert column(cli(*command, "--where month=3")) == [300, 340]
    # 10 x 3 were caught at 20 cm, and 20 an hour for half an hour at 30 cm, half of them aged 1.
    keyed = cli(*default)
    assert keyed.stdout == cli(*default, "--bin-width 1").stdout
    assert column(cli(*default, "--by sex"), "expanded") == [30, 5, 5]
    assert column(cli(*default, "--where age<2"), "expanded") == [35]
    assert column(keyed) == pytest.approx([(30 * 100 + 5 * 300) / 35, 340], 1e-5)
    assert column(keyed, "expanded") == [35, 5] and "Warning" not in keyed.stderr


def test_the_tables_may_come_apart_or_as_frames(save):
    frames = [pd.read_csv(io.StringIO(text)) for text in (HH, HL, CA)]
    for inputs in (frames, [save(f"{n}.csv", text) for n, text in enumerate((CA, HH, HL))]):
        table = wacli.summarize(inputs, species=111, bin_width=1).table
        assert table.weight.tolist() == pytest.approx([4500 / 35, 340])
        plain = wacli.summarize(inputs, species=111, bin_width="none")
        assert plain.table.weight.tolist() == [150, 340]


@pytest.mark.parametrize("command", ["summarize", "length-weight", "fit-growth", "life-history"])
def test_species_and_quarters_are_listed_until_one_is_chosen(cli, save, command):
    save("x.csv", HH + CA + "CA,3,XX,1,1,2015,111,1,25,F,-9,1,1,170\n")
    assert (
        "111 (8 fish), 222 (1 fish); pick one with --species"
        in cli(command, "x.csv", status=1).stderr
    )
    assert "choose from 111 (8 fish), 222" in cli(command, "x.csv --species 3", status=1).stderr
    assert "quarters 1, 3" in cli(command, "x.csv --species 111", status=1).stderr


def test_quarters_are_chosen_pooled_or_kept_apart(cli, save):
    save("x.csv", CA + "CA,3,XX,1,1,2015,111,1,25,F,-9,1,1,200\n")
    command = "summarize x.csv --species 111"
    assert column(cli(command, "--quarter 3")) == [200]
    assert column(cli(command, "--quarter 1 --quarter 3")) == [160, 340]
    assert column(cli(command, "--by quarter")) == [150, 340, 200]


def test_two_codes_of_one_species(cli, save):
    header = "Year,SpecCodeType,SpecCode,LngtCode,LngtClass,Age,IndWgt"
    lines = [header, "2009,T,111,1,20,1,80", "2015,W,555,1,20,1,90", "2015,W,777,1,20,1,5"]
    save("old.csv", "\n".join(lines))
    assert "another code" in cli("summarize old.csv --species 111 -q").stderr
    assert column(cli("summarize old.csv --species 111 --species 555")) == [80, 90]
    valid = ["ValidAphiaID", "555", "555", "777"]
    save("new.csv", "\n".join(map(",".join, zip(lines, valid, strict=True))))
    for code in ("111", "555"):
        result = cli("summarize new.csv -q --bin-width none --species", code)
        assert column(result) == [80, 90] and not result.stderr


@pytest.mark.parametrize(
    ("text", "flags", "status", "words"),
    [
        (HH + HL + CA, "--bin-width 0.5", 1, "multiple"),
        (HH + HL.replace("3.0000,1,20", "3.0000,1,22") + CA, "", 0, "fewer fish than were aged"),
        (CA, "", 0, "no age-length key"),
        (HL + CA, "--bin-width 1", 0, "no DataType"),
        (HH + HL.replace("3.0000", "-9") + CA, "--bin-width 1", 0, "no SubFactor"),
        (HH + CA, "--bin-width 1", 0, "no HL records"),
        (HH + HL + CA, "--bin-width 1 --where IndWgt<320", 0, "have no 'IndWgt'"),
        (HH + HL, "", 1, "CA records"),
        (HH + CA.partition("\n")[2], "", 1, "line 5"),
        (CA.replace(",.,300", ",-9,300"), "--value length", 0, "no known code"),
    ],
)
def test_what_would_spoil_the_means_is_told(cli, save, text, flags, status, words):
    save("x.csv", text)
    assert words in cli("summarize x.csv -q --species 111", flags, status=status).stderr


def test_a_title_does_no_harm_and_smooth_points_to_summarize(cli, save):
    save("x.csv", "Downloaded in 2015\n\n" + CA + HH)
    assert column(cli("summarize x.csv --species 111")) == [150, 340]
    assert "wacli summarize" in cli("smooth", save("x.zip", zipped(CA + HH)), status=1).stderr


def test_a_species_is_named_and_other_lengths_stay_out_of_its_key(cli, save):
    save("x.csv", (HH + HL + CA).replace(",111,", ",126436,"))
    for name in ("cod", "Gadus morhua"):
        assert column(cli("summarize x.csv --species", [name]), "expanded") == [35, 5]
    assert "126436 cod (7 fish)" in cli("summarize x.csv --species haddock", status=1).stderr
    save("x.csv", HH + HL + CA.rpartition("CA,")[0])  # only one species was aged
    assert column(cli("summarize x.csv"), "expanded") == [35, 5]


def test_hh_gives_the_strata_the_effort_and_the_empty_hauls(cli, save):
    save("x.csv", HH + "HH,1,XX,010,4,2015,2,30,V,R\n" + HL + CA)
    save("a.csv", "month,area\n2,6000\n3,3000\n")
    told = cli("summarize x.csv --species 111 --stratum month --effort HaulDur --raise-to a.csv")
    # February: 30 fish in two half hours. March: 10 in its one valid half hour.
    assert column(told, "expanded") == pytest.approx([6 * 30 / 60 + 3 * 5 / 30, 3 * 5 / 30])


def test_a_plus_group(cli, save):
    save("x.csv", CA.replace("F,-9,2", "F,+,2"))
    assert rows(cli("summarize x.csv --species 111").stdout)[-1]["age"] == "2+"


def test_north_sea_cod(cli, reference):
    path = reference / "formats/datras/Exchange1.zip"
    result = cli("summarize", path, "--species 164712 --bin-width none")
    assert column(result)[:3] == pytest.approx([71.797, 714.587, 2148.50], abs=1e-3)
    assert column(result, "n")[:3] == [359, 567, 227]

    parts = zipfile.ZipFile(path)
    text = parts.read(
        next(member for member in parts.namelist() if member.endswith(".csv"))
    ).decode()
    ca, hh, hl = (
        pd.read_csv(io.StringIO("R" + section)) for section in text.split("RecordType")[1:]
    )
    hl = hl.query("SpecCode == 164712 and SpecVal != 0")
    hl = hl.merge(hh, on=["Country", "Ship", "StNo", "HaulNo"]).query("HaulVal != 'I'")
    caught = hl.HLNoAtLngt * hl.SubFactor * (hl.HaulDur / 60).where(hl.DataType == "C", 1)
    ca = ca.query("SpecCode == 164712 and Age >= 0")
    bins = ca.LngtClas.where(ca.LngtCode == "1", ca.LngtClas / 10) // 5
    raised = bins.map(caught.groupby(hl.LngtClass // 5).sum() / ca.NoAtALK.groupby(bins).sum())
    weights = raised.fillna(1).clip(lower=1) * ca.NoAtALK
    means = (weights * ca.LngtClas.where(ca.LngtCode == "1", ca.LngtClas / 10)).groupby(
        ca.Age
    ).sum() / weights.groupby(ca.Age).sum()
    keyed = cli("summarize", path, "--species cod --bin-width 5 --value length")
    # This leaves out the classes that borrow.
    assert column(keyed, "length") == pytest.approx(means.tolist(), 2e-3)


def test_a_plus_group_is_named_and_kept_from_other_species(cli, save):
    fish = ["111,1,30,F,+,5,1,100", "111,1,30,F,-9,6,1,200", "222,1,60,F,-9,7,1,900"]
    save("x.csv", "\n".join([CA.split()[0], *(f"CA,1,XX,1,1,2015,{row}" for row in fish)]))
    told = cli("summarize x.csv --by SpecCode", status=1).stderr
    assert "5+ in 111 (line 2), which is no plus group of 222" in told
    told = cli("summarize x.csv --species 111 --plus-age 6", status=1).stderr
    assert "(line 2)" in told and "--missing 5+" in told
    assert column(cli("summarize x.csv --by SpecCode --missing 5+"), "age") == [6, 7]


@pytest.mark.parametrize("row_numbers", [False, True])
def test_a_zip_of_the_three_tables(cli, save, row_numbers):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in {"CA": CA, "HH": HH, "HL": HL}.items():
            table = pd.read_csv(io.StringIO(text), dtype=str)
            archive.writestr(f"{name}.csv", table.to_csv(index=row_numbers))
    keyed = cli("summarize --species 111 --bin-width 1", save("x.zip", content.getvalue()))
    assert column(keyed) == pytest.approx([4500 / 35, 340], 1e-5)

"""Labels, headers and encodings as people type and save them."""

import numpy as np
import pytest
from helpers import simulated_weights, wide_text

TABLE = "year,1,2,3+\n2001,0.11,0.45,0.9\n2002,0.12,0.47,0.95\n"
BODY = TABLE.partition("\n")[2]


@pytest.mark.parametrize(
    "ages",
    [
        "1 wr,2 wr,3+ wr",
        "1-ringers,2-ringers,3+ ringers",
        "1-group,2-gr,3+ group",
        "I-group,II-group,III+ group",
        "Age group 1,Age group 2,Age group 3+",
        "1 year old,2 years old,3 years and older",
        "1,2,3 and older",
        "1,2,>2",
        "1*,2¹,3 & over",
        "1 år,2 år,3 og eldre",
        "Edad 1,Edad 2,Edad 3 y más",
        "1歳,2歳,3歳以上",
        "1 год,2 года,3 и старше",
    ],
)
def test_ages(cli, save, ages):
    result = cli("export -q", save("t.csv", f"year,{ages}\n{BODY}"))
    assert (result.stdout, result.stderr) == (TABLE, "")


@pytest.mark.parametrize("header", ["Year Age 1 Age 2 Age 3+", "Year 1 wr 2 wr 3+ wr"])
def test_spaced_ages_in_a_table_split_by_spaces(cli, save, header):
    assert cli("export", save("t.txt", f"{header}\n{BODY.replace(',', ' ')}")).stdout == TABLE


@pytest.mark.parametrize("age", ["2-3", ">2", "<3", "2.5", "3 and younger", "II"])
def test_what_is_not_one_age_is_refused(cli, save, age):
    cli("export", save("t.csv", f"year,1,{age},4\n{BODY}"), status=1)


@pytest.mark.parametrize(
    "years", ["2001/02 2002/03", "2001/2002 2002/2003", "2001-02 2002–03", "2001年 2002年度"]
)
def test_years(cli, save, years):
    first, second = years.split()
    wide = f"year,1,2,3+\n{first},0.11,0.45,0.9\n{second},0.12,0.47,0.95\n"
    transposed = f"age,{first},{second}\n1,0.11,0.12\n2,0.45,0.47\n3+,0.9,0.95\n"
    for text in (wide, transposed):
        result = cli("export -q", save("t.csv", text))
        assert (result.stdout, result.stderr) == (TABLE, "")


def test_a_period_is_not_a_split_year(cli, save):
    cli("export", save("t.csv", TABLE.replace("2001", "1995-2001")), status=1)
    pairs = TABLE.replace("2002", "2003-04").replace("2001", "2001-02")
    assert "took '2001-02' as 2001" in cli("export -q", save("t.csv", pairs)).stderr


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("År;Alder;Vekt (g)", "cp1252"),
        ("Ár;Aldur;Þyngd (g)", "cp1252"),
        ("Año;Edad;Peso medio (g)", "cp1252"),
        ("Année;Âge;Poids (g)", "cp1252"),
        ("Jahr;Alter;Gewicht (g)", "utf-8"),
        ("Vuosi;Ikä;Paino (g)", "utf-8"),
        ("Год;Возраст;Масса (г)", "cp1251"),
        ("年;年齢;体重(g)", "cp932"),
        ("年份;年龄;体重(g)", "gbk"),
        ("연도;연령;체중(g)", "cp949"),
        ("Survey Year;Age_yrs;round_weight_g", "utf-8"),
        ("SampleYear;OtoAge;mass (g)", "utf-8"),
    ],
)
def test_headers(cli, save, header, encoding):
    text = f"{header};x\n2001;1;110;7\n2001;2;450;8\n".encode(encoding)
    assert cli("export", save("t.csv", text)).stdout == "year,1,2\n2001,0.11,0.45\n"


def test_year_in_the_corner_may_head_the_columns(cli, save):
    text = "Year,2001,2002\n1,0.11,0.12\n2,0.45,0.47\n3+,0.9,0.95\n"
    assert cli("export", save("t.csv", text)).stdout == TABLE


COHORTS = [
    "Year class",
    "Cohort/Age",
    "Cohort\\Age",
    "Cohort year",
    "Year class (cohort)",
    "Coorte",
]
COHORTS += ["Spawning year class", "Brood year", "Hatch year", "Year of birth", "birth_yr"]
COHORTS += ["Classe d'âge", "Classe annuelle", "Clase anual", "BirthYear", "BROODYEAR"]
BY_COHORT = "cohort,age,weight\n1999,2,0.45\n2000,1,0.11\n2000,2,0.47\n2001,1,0.12\n"


@pytest.mark.parametrize(
    ("top", "warns"),
    [
        ("Weight at age by year class\n", True),
        ("Weight at age by year class\nyear", False),
        ("Weights, with the 1999 year class\n", False),
    ],
)
def test_a_title_that_speaks_of_cohorts(cli, save, top, warns):
    result = cli("export -q", save("t.csv", f"{top},1,2,3+\n{BODY}"))
    assert result.stdout == TABLE and ("cohorts" in result.stderr) == warns


def test_a_french_age_class_above_ages_is_no_cohort(cli, save):
    text = "Classe d'âge,2001,2002\n1,0.11,0.12\n2,0.45,0.47\n3+,0.9,0.95\n"
    assert cli("export", save("t.csv", text)).stdout == TABLE


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name},1,2\n1999,,0.45\n2000,0.11,0.47\n2001,0.12,\n" for name in COHORTS),
        *(BY_COHORT.replace("cohort", name) for name in ("cohort", "BirthYear", "Clase anual")),
        "age/cohort,1999,2000,2001\n1,,0.11,0.12\n2,0.45,0.47,\n",
        "cohort,1999,2000,2001\n1,,0.11,0.12\n2,0.45,0.47,\n",
    ],
)
def test_cohorts_become_years(cli, save, text):
    result = cli("export -q", save("t.csv", text))
    assert result.stdout == "year,1,2\n2001,0.11,0.45\n2002,0.12,0.47\n"
    assert "cohort plus its age" in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        "year,1,2,3+,2+\n2001,0.1,,,0.7\n2002,0.2,0.4,0.9,\n",
        "age,2001,2002\n1,0.1,0.2\n2+,0.7,\n2,,0.4\n3+,,0.9\n",
        "year,age,weight\n2001,1,0.1\n2001,2+,0.7\n2002,1,0.2\n2002,2,0.4\n2002,3+,0.9\n",
    ],
)
def test_an_old_plus_group_is_no_true_age(cli, save, text):
    result = cli("export -q", save("t.csv", text))
    assert result.stdout == "year,1,2,3+\n2001,0.1,,\n2002,0.2,0.4,0.9\n"
    assert "values of 2+ in 2001 were left out" in result.stderr


def test_an_unlabelled_old_plus_group_draws_a_warning(cli, save):
    values = simulated_weights(n_years=20, n_ages=8)
    cut = values.copy()
    cut[:8, 5:] = np.nan
    assert not cli("export -q", save("cut.csv", wide_text(cut))).stderr
    cut[:8, 4] = np.average(values[:8, 4:], axis=1, weights=[4, 3, 2, 3])
    assert "age 5 in 2000-2007" in cli("export -q", save("plus.csv", wide_text(cut))).stderr


@pytest.mark.parametrize(
    "text",
    [
        "Source,Weight_kg,Sex,Age_yrs,Year\nA,0.7,F,4,2001\nA,0.6,M,4,2001\nA,0.8,F,4,2001\n",
        "Date,OtoAge,TL,IndWgt\n2001-05-02,4,40,700\n2001-05-02,4,41,720\n",
        "year,age,girth,liver\n2001,4,40,70\n2001,4,41,72\n2001,4,44,75\n",
        "tl,age\n4,5\n41,5\n",
        "year,age,tl\n2001,NA,40\n2001,4,41\n2001,4,45\n",
        "age,tl\n4,40\n4,41\n5,45\n",
    ],
)
@pytest.mark.parametrize("command", ["smooth", "check"])
def test_a_row_for_each_fish_is_sent_to_summarize(cli, save, command, text):
    assert "wacli summarize" in cli(command, save("fish.csv", text), status=1).stderr


@pytest.mark.parametrize(
    "text",
    [
        "X1,X2,X3\n0.1,0.3,0.5\n0.2,0.4,0.6\n",
        "0,1,2\n0.1,0.3,0.5\n0.2,0.4,0.6\n",
        '"","X1","X2","X3"\n"1",0.1,0.3,0.5\n"2",0.2,0.4,0.6\n',
        ",0,1,2\n0,0.1,0.3,0.5\n1,0.2,0.4,0.6\n",
    ],
)
def test_numbered_columns_are_not_ages_in_silence(cli, save, text):
    command = "export -q --years 2001-2002", save("t.csv", text)
    assert "was read as ages" in cli(*command).stderr
    assert cli(*command, "--ages 3-5").stdout == "year,3,4,5\n2001,0.1,0.3,0.5\n2002,0.2,0.4,0.6\n"
    assert not cli(*command, "--ages", "1-3" if "X" in text else "0-2").stderr


@pytest.mark.parametrize(("top", "flags"), [("# nyrs\n3\n# wt\n", "--block wt"), ("", "")])
def test_years_in_comments_are_compared_with_those_given(cli, save, top, flags):
    save("w.dat", f"{top}.1 .2 # 2001\n.3 .4 # 2003\n.5 .6 # 2004\n")
    command = "export w.dat -q --ages 3-4", flags
    assert "marked 2003, but was taken as 2002" in cli(*command, "--years 2001-2003").stderr
    assert cli(*command, "--years 2001-2004").stdout.endswith("2003,0.3,0.4\n2004,0.5,0.6\n")


def test_seasons_that_are_the_years_are_no_mixed_groups(cli, save):
    text = TABLE.replace("year", "Season").replace("2002", "2002/03").replace("2001", "2001/02")
    result = cli("export -q", save("t.csv", text))
    assert (result.stdout, result.stderr) == (TABLE, "")


def test_many_fish_are_not_told_to_choose_a_length(cli, save):
    fish = "".join(f"2001,{1 + index % 2},{300 + index % 7},{200 + index}\n" for index in range(40))
    told = cli("smooth", save("f.csv", f"Yr,AGE,TL (mm),Wt (g)\n{fish}"), status=1).stderr
    assert "wacli summarize" in told and "--where" not in told


def test_a_column_that_the_format_supplies_has_no_line(cli, save):
    text = "".join(f"# {name}\n# 1990\n1 2\n1 2\n# 1991\n1 2\n1 2\n" for name in ("Cod", "Sprat"))
    result = cli("export --season 2 --where species=Sprat --ages 0-1", save("west.in", text))
    assert "line 0" not in result.stderr


@pytest.mark.parametrize("mark", ["a", " a", " 1)", " (1)"])
def test_footnote_marks_on_the_line(cli, save, mark):
    assert cli("export", save("t.csv", TABLE.replace("0.45", f"0.45{mark}"))).stdout == TABLE


def test_a_letter_may_be_a_unit_or_part_of_a_name(cli, save):
    cli("export", save("t.csv", TABLE.replace("0.45", "450g")), status=1)
    save("f.csv", "year,age,weight,area\n2001,1,1,4a\n2001,1,3,4b\n")
    assert "2001,1,3," in cli("summarize f.csv --where area=4b").stdout


def test_older_than_an_age_that_is_not_there_is_refused(cli, save):
    assert "'>3'" in cli("export", save("t.csv", f"year,1,2,>3\n{BODY}"), status=1).stderr


def test_young_of_the_year_come_before_the_other_ages(cli, save):
    unasked = cli("export -q", save("t.csv", f"year,YOY,1,2\n{BODY}"))
    assert unasked.stdout.startswith("year,1,2\n") and "start --ages at 0" in unasked.stderr
    assert cli("export t.csv --ages 0-2").stdout == f"year,0,1,2\n{BODY}"
    assert cli("export", save("t.csv", f"year,1,2,YoY\n{BODY}")).stdout.startswith("year,1,2\n")
    assert "2001,0,3," in cli("summarize", save("f.csv", "year,age,weight\n2001,YOY,3\n")).stdout

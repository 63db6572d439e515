import unicodedata

import pytest


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


FORMS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=^\r\n" + text.replace(",", "^"),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "titles": lambda text: f"Plan; by origin, for March,,\n\n{text},,\n\n;;\n",
    "empty rows": lambda text: text.replace("\n", "\n \n"),
    "quotes and spaces": each_line(lambda line: ", ".join(f'"{cell}" ' for cell in line.split(","))),
    "extra columns": each_line(lambda line: f'id,{line},"a note,\non two lines",'),
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "typed headings": lambda text: text.replace("wagon_type", " Wagon Type").replace("origin", "FROM"),
    "header repeated": lambda text: text + text.splitlines()[0] if "," in text else text,
    "persian digits": lambda text: text.translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")),
    "whole numbers with decimals": lambda text: text.replace(",2\n", ",2.0\n").replace(",1,", ",1.00,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_untidy_form_reads_as_the_clean_one(case, tiny, form):
    assert case.change_tables(FORMS[form]).load().fingerprint == tiny.fingerprint


def test_file_names_in_any_spelling(case, tiny):
    for old, new in [("wagon_types.csv", "Wagon Types .CSV"), ("demand.csv", "demand.csv.txt")]:
        (case.path / old).rename(case.path / new)
    (case.path / "instance.yaml").rename(case.path / "Instance.yml")
    assert case.load().fingerprint == tiny.fingerprint
    case.write("wagon-types.csv", "").refused("both stand for wagon_types")


def test_rows_are_numbered_as_in_a_spreadsheet(case):
    case.replace("demand.csv", "Mill,Port", "Mill,Prot").replace(
        "demand.csv", "origin", '"Two\nlines"\n\norigin'
    )
    case.refused("demand.csv row 7")


def test_rows_that_look_like_data_are_not_dropped_unseen(case):
    case.write(
        "demand.csv",
        "7,Mine,Mill,open,2,4\nid,origin,destination,wagon_type,due,wagons\n8;Mine;Mill;open;5;3",
    )
    case.doubted("row 1 is above the header")
    case.set("accept: stray rows").warned("row 3 is ignored")


def test_ditto_marks_do_not_swallow_a_row(case):
    case.demand("2,4,urgent", '3,1,"', '4,1,"', header="due,wagons,note").refused("row 3", "double quote")


def test_a_list_of_names_may_hold_a_bare_comma(case):
    assert case.add("stations.csv", "Portland, Maine").load().stations[-1] == "Portland, Maine"


def renamed(names):
    def change(text):
        for old, new in zip(("Mine", "Mill", "Port"), names, strict=True):
            text = text.replace(old, new)
        return text

    return change


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *(
            (unicode, ("تهران", "Київ", "Évora"))
            for unicode in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
        ),
        ("cp1252", ("São Luís", "Köln", "Besançon")),
        ("cp1252", ("São João", "Contêiner", "Port")),
        ("cp1252", ("København", "Malmö", "Århus")),
        ("cp1252", ("Forlì", "Cefalù", "Nº 5")),
        ("cp1252", ("Mons-en-Barœul", "Nîmes", "Sète")),
        ("cp1252", ("A Coruña", "Logroño", "León")),
        ("cp1250", ("Łódź", "Gdańsk", "Port")),
        ("cp1250", ("Wrocław", "Kraków", "Port")),
        ("cp1250", ("Plzeň", "Břeclav", "Děčín")),
        ("cp1250", ("Győr", "Pécs", "Záhony")),
        ("cp1250", ("Braşov", "Constanţa", "Bacău")),
        ("cp1250", ("Košice", "Čierna", "Žilina")),
        ("cp1254", ("İzmir", "Eskişehir", "Elazığ")),
        ("cp1254", ("Balıkesir", "Ankara", "Port")),
        ("cp1256", ("تهران", "گرمسار", "بندرعباس")),
        ("cp1251", ("Москва", "Тверь", "Орёл")),
    ],
)
def test_encodings_are_told_from_the_text(case, encoding, names):
    assert case.change_tables(renamed(names), encoding).load().stations == names
    assert ["`encoding`" in warning for warning in case.warnings] == [True] * encoding.startswith("cp")


def test_readings_that_give_the_same_text_are_no_doubt(case):
    case.change_tables(
        lambda text: text.replace("Port", "Porto Contêiner").replace("open", "Contêiner"), "cp1252"
    )
    assert case.load().wagon_types == ("Contêiner",)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("windows-1251", ("Ям", "Mill", "Port")), ("cp1252", ("København", "Malmö", "Liège"))],
)
def test_the_encoding_setting_wins_where_there_is_too_little_to_tell(case, encoding, names):
    case.change_tables(renamed(names), encoding).warned("is not Unicode", "Set `encoding`")
    assert case.set(f"encoding: {encoding}").load().stations == names
    assert case.warnings == []


@pytest.mark.parametrize(
    ("defined", "typed"),
    [
        ("São João", unicodedata.normalize("NFD", " SÃO\u00a0 JOÃO")),
        ("کیش ۲", "\u200fكيش 2"),
        ("خرم\u200cآباد", "خرم آباد"),
        ("NA", "na"),
        ("007", "007"),
        ("1e3", "1E3"),
    ],
)
def test_a_name_keeps_the_spelling_of_the_stations_table(case, defined, typed):
    case.change_tables(lambda text: text.replace("Mine", defined if text.startswith("station") else typed))
    assert case.load().stations == (defined, "Mill", "Port")


def test_a_name_that_a_spreadsheet_made_a_number_gets_a_hint(case):
    case.change_tables(lambda text: text.replace("Port", "7" if "due" in text else "007"))
    case.refused('"7"', 'Did you mean "007"')

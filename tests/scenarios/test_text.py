"""Windows-1252 is read where the text is plainly Western European, and other code pages are refused."""

import json
import re

import meetpass
import pytest
from meetpass.scenarios.reading.text import decode

WESTERN = re.split(
    ";",
    "Bodø;Ås;Å;Næstved;Høje Taastrup;Malmö;Växjö;Jyväskylä;Äänekoski;Zürich;Gießen;MÜNCHEN;Besançon;Saint-Étienne;"
    "Nîmes;Châlons;Sèvres;Marcq-en-Barœul;L\u2019Haÿ;A Coruña;Málaga;São João;Guimarães;Conceição;Forlì;Cefalù;Mòra;"
    "België;Dún Laoghaire;A \u2013 B;“Loop”;«Nord»;1\xa0500;5 €;£20;12°;nº 3;8 ‰",
)
OTHERS = {
    "cp1250": ["Łódź", "Poznań", "Wrocław", "Oświęcim", "Děčín", "Třebíč", "Győr", "Košice", "Braşov", "Žilina"],
    "cp1251": ["Москва", "Київ", "Уфа"],
    "koi8-r": ["Москва"],
    "cp1253": ["Αθήνα"],
    "cp1254": ["Eskişehir", "İzmir", "Elaz\u0131ğ"],
    "cp1255": ["חיפה"],
    "cp1256": ["القاهرة"],
    "cp1257": ["Šiauliai", "Panevėžys"],
    "cp874": ["กรุงเทพ"],
    "shift-jis": ["東京", "大阪", "さいたま"],
    "gbk": ["北京", "大同"],
    "big5": ["台北"],
    "euc-kr": ["서울"],
    "cp850": ["Bodø", "Malmö", "Zürich", "Gävle", "Orléans"],
    "mac-roman": ["Bodø", "Malmö", "Zürich", "Orléans"],
}


@pytest.mark.parametrize("name", [*WESTERN, ",".join(WESTERN)])
def test_western_text_is_read_with_a_warning(name):
    warnings = []
    assert decode(f"name\n{name},1\n".encode("cp1252"), "a.csv", warn=warnings.append) == f"name\n{name},1\n"
    assert len(warnings) == 1


@pytest.mark.parametrize(
    "data",
    [
        *(name.encode(code_page) for code_page, names in OTHERS.items() for name in names),
        "Bodø,".encode() + "Støren".encode("cp1252"),
        b"\0\1Bod\xf8",
    ],
)
def test_anything_else_is_refused(data):
    with pytest.raises(meetpass.InputError, match=r"a\.csv, line 2: .* UTF-8"):
        decode(b"name\n" + data + b",1\n", "a.csv")


SCENARIO = "network: {lines: {main: [{name: Bodø, run: 5}, {name: B, run: 5}]}}\ntrains: [{name: T, from: Bodø, to: B}]"
DISPLIB = {"trains": [[{"resources": [{"resource": "Bodø"}], "successors": [1]}, {"successors": []}]], "objective": []}


@pytest.mark.parametrize("text", [SCENARIO, json.dumps(DISPLIB, ensure_ascii=False), "# Bodø\n1 1\n0 5\n"])
def test_the_warning_reaches_the_summary_in_every_format(text, tmp_path):
    (tmp_path / "input").write_text(text, encoding="cp1252")
    (warning,) = meetpass.run(tmp_path / "input").summary["warnings"]
    assert "Windows-1252, which gives 'Bodø'" in warning


def test_json_may_escape_any_letter_and_is_told_of_its_comments(tmp_path):
    name = "Bodø \U0001f686"
    tree = {
        "network": {"lines": {"main": [{"name": "A", "run": 1}]}},
        "trains": [{"name": name, "from": "A", "to": "A"}],
    }
    (tmp_path / "a.json").write_text(json.dumps(tree))
    assert meetpass.load(tmp_path / "a.json").problem.trains[0].name == name
    (tmp_path / "a.json").write_text("// mine\n" + json.dumps(tree, indent=1))
    with pytest.raises(meetpass.InputError, match="begin with //"):
        meetpass.load(tmp_path / "a.json")

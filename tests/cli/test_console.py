"""What is printed to a console whose code page is not UTF-8, as on Windows."""

import io
import json
import sys

import pytest
from meetpass.cli.main import main
from railways import CASES


@pytest.mark.parametrize(("flags", "expected"), [(["--json"], "Łódź ø".encode()), ([], b"?\xf3d? \xf8")])
def test_json_is_utf_8_and_words_are_in_the_console_s_code_page(tmp_path, monkeypatch, flags, expected):
    variant = {"extends": str(CASES / "meet.yaml"), "name": "Łódź ø"}
    (tmp_path / "named.yaml").write_text(json.dumps(variant, ensure_ascii=False), encoding="utf-8")
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "argv", ["meetpass", "run", str(tmp_path / "named.yaml"), *flags])
    with pytest.raises(SystemExit, match="0"):
        main()
    assert expected in console.buffer.getvalue()

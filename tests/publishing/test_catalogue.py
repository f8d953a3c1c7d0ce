import json
from types import SimpleNamespace

from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_notebook, new_output

from btlib.publishing.catalogue import places_script
from btlib.publishing.markup import literal


def test_a_users_file_name_stays_text_in_a_preview(tmp_path):
    name = "<b>$x$ & *y*.csv"
    entry = {"name": "fig2", "number": "Figure 2", "title": f"$k$ of {literal(name)}", "files": []}
    output = new_output("display_data", metadata={"btlib": {"exhibit": entry}})
    pages = {"introduction": new_notebook(cells=[new_code_cell(outputs=[output])])}
    script = places_script(SimpleNamespace(source=tmp_path), pages, None).decode()
    (place,) = json.loads(script.partition("=")[2].rstrip(";\n"))
    assert BeautifulSoup(place["preview"], "html.parser").text == rf"Figure 2. \(k\) of {name}"

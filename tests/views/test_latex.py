"""The tables of a report in a paper of one or two columns."""

import re
import unicodedata

import numpy as np
import pytest

from nrp_pgm.views.report import tables
from nrp_pgm.views.report.grid import Entry, Keys, TextTable
from nrp_pgm.views.report.latex import LatexKeys, latex_table
from nrp_pgm.views.report.latex_text import breakable, escaped
from tests.study.inline import run_inline
from tests.study.invented import with_shares

CLASSES = ["{article}", "[conference]{IEEEtran}", "[sigconf]{acmart}"]
GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
STUDY = {
    "runs": 1,
    "generations": 1,
    "problems": [{"source": "example"}],
    "algorithms": [
        {"algorithm": "pbil", "label": "PBIL ρ={rate}", "rate": [0.05, 0.1, 0.3]},
        {"label": "Θ-EDA", "sampler": {"name": "pls", "temperature": [0.5, 1, 2, 4]}},
        {"label": "mine", "latex": r"\textsc{Mine}$_{\mu={m}}$", "m": [1, 2]},
        {"label": "Águila β≤2"},
        {"label": r"$\rho$ & 5%"},
        {"algorithm": "random"},
    ],
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Every table of 12 variants on 17 instances. The shares are invented, and some near 100%."""
    results, rng = run_inline(STUDY, tmp_path_factory.mktemp("study")), np.random.default_rng(0)
    shares = {
        label: 1 - (1 + rng.random((17, 5))) * 10 ** (-0.6 - 0.4 * k)
        for k, label in enumerate(results.names)
    }
    results = with_shares(results, shares)
    keys = Keys.of(results)
    every = [tables.main_table(results, keys), *tables.missed_tables(results, keys)]
    for some in (tables.summary_tables, tables.test_tables, tables.record_tables):
        every += some(results)
    latex = LatexKeys(keys, results)
    return {table.name: (table, table.latex(latex)) for table in every if not table.frame.empty}


@pytest.mark.thorough
@pytest.mark.parametrize("document_class", CLASSES)
def test_every_table_fits_where_its_header_says(files, document_class, typeset, tmp_path):
    (tmp_path / "tables").mkdir()
    for name, (_, source) in files.items():
        (tmp_path / "tables" / f"{name}.tex").write_text(source)
    recipes = {name: source.splitlines()[1][2:] for name, (_, source) in files.items()}
    assert len(recipes) == 21
    assert recipes["ranking"].startswith(r"\begin{table}")
    assert recipes["comparison"].startswith(r"\begin{table*}")
    text = typeset(recipes.values(), document_class)

    assert len(re.findall(r"\b(negligible|small|medium|large)\b", text)) == 17 * 2 * 66
    for name in ("comparison", "comparison_missed", "ranking", "hypervolume"):
        grid = files[name][0].grid()
        numbers = {e.text for row in grid.rows for e, n in zip(row, grid.numeric, strict=True) if n}
        assert [number for number in numbers if number not in text] == []
    assert "Pairs on each instance, continued" in text
    text = unicodedata.normalize("NFKC", text)  # maths italic is then plain Greek
    assert re.search(r"PBIL ρ ?=0\.05", text)
    assert re.search(r"\$[\\∖]rho\$ & 5%", text)
    assert "textsc" not in text


@pytest.mark.thorough
def test_among_two_columns_a_table_makes_its_own_floats(files, typeset):
    text = typeset([files[name][1] for name in ("ranking", "shares")], "[twocolumn]{article}")
    assert "Table 1: Ranking" in text
    assert "Table 2: Mean share by instance" in text
    assert text.count("xuan-nrp16@12345.5") == 12


@pytest.mark.thorough
def test_the_usual_wrappings_lose_no_row(files, typeset):
    lines = [r"\catcode`:=13 \def:{\char58 }"]  # as French does
    lines += [r"\begin{table*}\caption{Long}\begin{center}", files["shares"][1]]
    lines += [
        r"\end{center}\end{table*}",
        r"\begin{table}\hbox{%",
        files["ranking"][1].strip() + "}",
    ]
    text = typeset([*lines, r"\end{table}"], "[conference]{IEEEtran}")
    assert text.count("xuan-nrp16@12345.5") == 12
    assert "Mean share by instance, continued" in text
    assert "Means over the instances" in text


@pytest.mark.thorough
@pytest.mark.parametrize("document_class", CLASSES)
def test_every_character_that_is_given_a_source_compiles(document_class, typeset):
    known = [c for c in map(chr, range(33, 0x2800)) if "[U+" not in escaped(c) and escaped(c)]
    rows = [[Entry(" ".join(known[at : at + 60]))] * 2 for at in range(0, len(known), 60)]
    rows.append([Entry(GREEK), Entry("a--b")])
    table = latex_table(TextTable("ab", rows, [False] * 2), "All")
    text = typeset([table, r"\clearpage"], document_class)  # acmart cannot balance a page of floats
    assert set(unicodedata.normalize("NFKC", text.replace("∆", "Δ"))) >= set(GREEK)
    assert "a--b" in text


def test_greek_accents_and_symbols_are_set_and_the_rest_is_shown_by_its_code():
    assert "[U+" not in escaped(GREEK + "άςΑο éñüçšőżąðỳệ ≤≥≠±×·→∞√∈°²₁½µ€£§™“”«» θ̂")
    assert escaped("ρ=0.1 é x² 日") == r"\ensuremath{\rho}=0.1 \'{e} x\textsuperscript{2} [U+65E5]"
    assert escaped("1½") == r"1\textsuperscript{1}/\textsubscript{2}"
    assert breakable("MOEA/D-EDA(weights=40)") == r"MOEA/\-D-\-EDA\-(weights=\-40)"


def test_a_label_stays_text_and_only_the_key_latex_is_left_as_it_is(files):
    ranking = files["ranking"][1]
    assert r"\textsc{Mine}$_{\mu={2}}$ &" in ranking
    assert r"\$\textbackslash{}rho\$ \& 5\% &" in ranking
    assert r"\textsc{Mine}$_{\mu={1}}$;" in files["comparison"][1]

import dataclasses
import re

from export_cases import (
    NASTY,
    aklt,
    cluster,
    complex_qutrits,
    every_factor,
    long_star,
    majumdar_ghosh,
    named_nodes,
    renamed,
    term,
    toric_code,
)
from hypothesis import given
from hypothesis import strategies as st
from typesetting import needs_latex, typeset

import symparent as sp
from symparent.notation.escaping import latex_text


def test_aklt_reads_as_in_a_textbook():
    dot = r"(\mathbf{S}_{i}\cdot\mathbf{S}_{i+1})"
    formula = rf"H &= 4\sum_{{i}} \Bigl[\tfrac{{1}}{{2}}\,{dot} + \tfrac{{1}}{{6}}\,{dot}^{{2}}"
    assert formula + r" + \tfrac{1}{3}\Bigr]" in sp.export(aklt(), "latex")


@needs_latex
def test_a_long_table_breaks_across_pages(tmp_path):
    source = sp.export(renamed(long_star(), NASTY), "latex")
    assert source.count(r"\begin{tikzpicture}") == 13
    assert typeset(source, tmp_path) >= 3


@needs_latex
def test_fragments_share_a_document(tmp_path):
    wide = " ".join(f"(S{k % 3}.S{(k + 1) % 3})" for k in range(12))
    many = [term(n * 1.1e-7, f"Sz1^{n} X0") for n in range(1, 40)]
    cases = [
        majumdar_ghosh(),
        cluster(),
        toric_code(),
        complex_qutrits(),
        named_nodes(),
        every_factor(),
        dataclasses.replace(aklt(), terms=(term(-1.0, wide),)),
        dataclasses.replace(aklt(), terms=(term(0.0, "1"),)),
        dataclasses.replace(every_factor(), terms=(*every_factor().terms, *many, term(2.0, wide))),
        renamed(aklt(), " ".join(map(chr, range(0x400)))),
    ]
    body = ""
    for k, hamiltonian in enumerate(cases):
        sp.export(hamiltonian, "latex", tmp_path / f"part{k}.tex", fragment=True)
        body += f"\\input{{part{k}}}\n\n"
    preamble = r"\documentclass{article}\usepackage[margin=25mm]{geometry}"
    packages = r"\usepackage{amsmath,booktabs,longtable,tikz}\sloppy"
    typeset(f"{preamble}{packages}\\begin{{document}}{body}\\end{{document}}", tmp_path)


def test_rows_cuts_the_table_and_says_so():
    source = sp.export(long_star(), "latex", rows=5)
    assert len(re.findall(r"^\d+ & ", source, re.MULTILINE)) == 5
    assert "only the first 5" in source


def test_a_name_is_escaped():
    assert latex_text('a_b 5%\n\\x "') == r"a\_b 5\% \textbackslash{}x \texttt{\char34}"
    assert latex_text("Z\u00fcrich \u03bb--\u4e2d") == r"Z\"{u}rich $\lambda$-{}-{[}U+4E2D]"


@given(st.text(st.sampled_from("\\{}%$#_^~&\n a")))
def test_no_special_character_stays_active(text):
    rest = re.sub(r"\\[{}%$#_&]|\\text(backslash|asciicircum|asciitilde)\{\}", "", latex_text(text))
    assert set(rest) <= set(" a")

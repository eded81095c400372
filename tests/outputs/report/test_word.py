import docx

from tests.support import cli, pdf_text, run_study, simulated


def test_the_word_file_has_the_pdfs_tables_and_can_be_made_again(tmp_path):
    endpoints = [{"name": "AUC"}, {"name": "Cmax", "method": "rsabe"}]
    frame = simulated(("TRTR", "RTRT"), sw=0.45, names=("AUC", "Cmax"))
    done = run_study(
        tmp_path, frame, pdf=True, design="2x2x4", endpoints=endpoints, agency="fda", tests=["tost"]
    )
    tables = docx.Document(done.folder / "summary_tables.docx").tables[1:]  # 3A and 3B
    rows = [" ".join(cell.text for cell in table.rows[1].cells) for table in tables]
    assert [row.split()[0] for row in rows] == ["AUC", "Cmax"]
    assert f"{done.results.comparison('Cmax').scaled.sw_r:.5f}" in rows[1]
    assert all(row in pdf_text(done.pdf) for row in rows)
    assert "same bytes" in cli("rerun", done.folder).out

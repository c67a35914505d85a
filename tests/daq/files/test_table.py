import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq.files.table import read_numbers

ROWS = st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)), min_size=5, max_size=30)
DIALECTS = st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ".")])
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])


@given(ROWS, DIALECTS, ENCODINGS, st.sampled_from(["\n", "\r\n", "\r"]))
def test_any_dialect_reads_like_a_clean_file(tmp_path_factory, rows, dialect, encoding, newline):
    delimiter, decimal = dialect
    lines = [delimiter.join(f"{value:.3f}".replace(".", decimal) for value in row) for row in rows]
    path = tmp_path_factory.mktemp("table") / "table.csv"
    path.write_bytes(newline.join(["Prüfung", "", f"CW µm{delimiter}CCW µm", *lines, ""]).encode(encoding))
    np.testing.assert_allclose(read_numbers(path), np.transpose(rows), atol=6e-4)

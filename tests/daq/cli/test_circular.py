import numpy as np
import pytest

from tests.support.command import rigwatch

SET_UP = ("--radius-mm", 100, "--feed-mm-min", 1000)


def measured_um(direction):
    """Axis A loses 8 µm at each reversal, and the axes stand 50 µm/m more than square."""
    angle = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    a, b = 100 * np.cos(angle), 100 * np.sin(angle)
    a = a - 0.004 * np.sign(-direction * b) - 50e-6 * b
    return 1000 * (np.hypot(a, b) - 100)


def test_a_two_column_table_is_decomposed(tmp_path):
    np.savetxt(tmp_path / "circle.txt", np.column_stack([measured_um(-1), measured_um(+1)]))
    result = rigwatch("circular", tmp_path / "circle.txt", *SET_UP, "--json").json
    assert result["errors"]["backlash_a"]["value"] == pytest.approx(8, abs=0.1)
    assert result["errors"]["squareness"]["value"] == pytest.approx(50, abs=0.5)
    assert [cause["error"] for cause in result["causes"]] == ["backlash_a", "squareness"]


def test_a_bad_row_is_named(tmp_path):
    (tmp_path / "circle.txt").write_text("cw ccw\n1 2\n3 x\n4 5\n")
    assert "line 3" in rigwatch("circular", tmp_path / "circle.txt", *SET_UP).refusal

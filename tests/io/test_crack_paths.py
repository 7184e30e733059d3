import pytest

import uq


def test_readings_are_sorted_and_converted(file_of):
    text = "Panel;N;a (in);stress range (ksi);lab / B;900;0,5;10;x / ;0;0,25;10;x / "
    paths = uq.read_crack_paths(file_of(text + "A;0;0,25;20;y / a;100;1;20;y"))
    assert paths.labels == ("B", "A") and paths.cycles.tolist() == [0, 900, 0, 100]
    assert paths.depths == pytest.approx([6.35, 12.7, 6.35, 25.4])
    assert paths.stress_ranges == pytest.approx([68.95, 68.95, 137.9, 137.9], rel=1e-4)
    assert "'lab' divides the rows" in paths.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("depth,cycles / 1,0 / 2,50 / 1,0 / 2,60 / 3,60", "two depths at 60 cycles"),
        ("depth,cycles / 1,0 / 2,50 / 3,90 / 1,100 / 4,150", "falls to 1 mm at 100 cycles"),
        ("id,depth,cycles / 1,1,0 / 1,2,50 / 2,1,0", "specimen 2: its crack does not grow"),
        ("depth,cycles / 0,0 / 2,50", "row 2, column 'depth': '0' is no positive depth"),
        ("depth,cycles (log10) / 1,3 / 2,4", "not in plain cycles"),
        ("depth,time / 1,3 / 2,4", "no column was recognised as cycles"),
        ("depth,cycles,stress range / 1,0,50 / 2,9,60", "its stress range changes"),
    ],
)
def test_doubtful_paths_are_refused(file_of, text, words):
    with pytest.raises(uq.InputError, match=words):
        uq.read_crack_paths(file_of(text))

from uq.jobs.row_warnings import gathered_warnings


def gathered(*texts):
    rows = [{"error": None, "warnings": each} for each in texts]
    return gathered_warnings(rows, [f"T{n}" for n in range(1, len(rows) + 1)])


def test_warnings_that_differ_only_in_numbers_are_given_once():
    (found,) = gathered(["It is 1.5 m/s."], [], ["It is 12 m/s."])
    assert found.startswith("T1, T3: It is 1.5 m/s. Those numbers are for T1.")


def test_one_rows_like_warnings_and_numbered_names_stay_apart():
    both = ["Row 3 is empty.", "Row 9 is empty."]
    assert gathered(both, both) == both
    assert gathered(["No wind_80."], ["No wind_60."]) == ["T1: No wind_80.", "T2: No wind_60."]

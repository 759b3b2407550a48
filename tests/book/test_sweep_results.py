"""How a sweep lines up the tables of its cells, and what it takes for a decision."""

from reprolib.book.sweep.grid import Cell
from reprolib.book.sweep.results import Entry, decisions, flips, side_by_side


def lined_up(**tables_by_level):
    cells = [Cell({"level": level}, chapter=None) for level in tables_by_level]
    entries = {
        cell.label: [Entry("t", *entry) for entry in table]
        for cell, table in zip(cells, tables_by_level.values(), strict=True)
    }
    return side_by_side(cells, entries)


def test_a_label_that_repeats_the_parameter_is_one_result_and_a_fixed_one_stays():
    results = lined_up(
        **{
            "0.95": [("0.95 / Kupiec", "VaR 0.95", "1"), ("at 0.99", "x", "5")],
            "0.99": [("0.99 / Kupiec", "VaR 0.99", "2"), ("at 0.99", "x", "6")],
        }
    )
    assert results.index.tolist() == [
        ("t", "<level> / Kupiec", "VaR <level>"),
        ("t", "at 0.99", "x"),
    ]
    assert results.to_numpy().tolist() == [["1", "2"], ["5", "6"]]


def test_models_compete_only_on_their_own_series_and_prose_decides_nothing():
    def table(loss_of_b, verdict):
        return [
            ("KO / a", "FZ0 loss", "-3.0"),
            ("KO / b", "FZ0 loss", loss_of_b),
            ("PEP / a", "FZ0 loss", "-9.0"),
            ("PEP / b", "FZ0 loss", "-8.0"),
            ("KO / a", "verdict", verdict),
            ("KO / a", "note", verdict),
        ]

    decided = decisions(lined_up(one=table("-2.9", "pass"), two=table("-3.1", "reject")))
    assert {key[1:]: list(words) for key, words in decided.iterrows()} == {
        ("KO / a", "verdict"): ["pass", "reject"],
        ("KO / lowest", "FZ0 loss"): ["a", "b"],
        ("PEP / lowest", "FZ0 loss"): ["a", "a"],
    }
    assert flips(decided, "level two").sum().tolist() == [2, 0]

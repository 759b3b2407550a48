"""The rules by which a conclusion is robust, undecided, or true of later years."""

import json
from dataclasses import replace

import pytest

import reprolib as rl
from reprolib.book.cli import main
from reprolib.book.notebook.display import Screen
from reprolib.book.notebook.later import LaterYears
from reprolib.book.reexamine import verdicts
from reprolib.book.scoreboard.conclusions import conclusions
from reprolib.book.scoreboard.contents import chapter_index

TARGETING = conclusions("vermeir")[5]  # it rests on chapters 5 and 7


def trials_with(false=(), failed=()):
    """Every claim is true in every variant, but for those named."""
    trials = verdicts.Trials()
    for chapter in ("05_copulas", "07_trading_strategy"):
        claims = [claim for claim in TARGETING.rests_on if claim[0] == chapter]
        for variant in verdicts.variants_of(chapter):
            if variant not in failed:
                trials.claims[variant] = dict.fromkeys(claims, variant not in false)
    return trials


def judged(trials, conclusion=TARGETING):
    rows = verdicts.variant_rows("vermeir", conclusion, trials)
    return verdicts.robustness(rows), verdicts.depends_on_the_draws(rows)


def test_four_variants_in_five_must_hold():
    windows = [("05_copulas", "window", "250"), ("05_copulas", "window", "500")]
    assert judged(trials_with(false=windows)) == (("robust", 11, 9), False)
    one_more = [*windows, ("07_trading_strategy", "end", "2012")]
    assert judged(trials_with(false=one_more)) == (("fragile", 11, 8), False)


def test_a_variant_that_failed_counts_for_neither_side():
    assert judged(trials_with(failed=[("05_copulas", "seed", "1")])) == (("robust", 10, 10), False)


def test_a_seed_that_changes_the_verdict_leaves_it_undecided():
    assert judged(trials_with(false=[("05_copulas", "seed", "1")]))[1]


def test_only_the_parameters_that_bear_on_a_conclusion_count():
    assert judged(trials_with(), replace(TARGETING, varied_by=("end",)))[0] == ("robust", 3, 3)
    assert judged(trials_with(), replace(TARGETING, varied_by=()))[0] == ("not tried", 0, 0)


def test_without_a_reproduction_it_says_what_to_run(tmp_path, capsys):
    assert main(["conclusions"], tmp_path) == 2
    assert "make theses" in capsys.readouterr().err


def test_stand_ins_never_serve_as_the_later_years():
    with pytest.raises(rl.ReprolibError, match="--data originals"):
        LaterYears(chapter_index("04_egarch"), "bundled", Screen()).prices("spy")


def test_the_later_years_begin_after_the_study_and_add_up(mirror, thesis_origins, tmp_path):
    mirror.folder = thesis_origins
    later = LaterYears(chapter_index("04_egarch"), "originals", Screen())
    returns = rl.to_returns(later.prices("spy")["SPY"])
    assert later.start == "2015-10-22"
    forecasts = rl.roll(rl.Normal(), returns, refit_every=250, start=later.start)
    later.by_year({"normal": forecasts}, 0.99)
    later.compare("Table 5.1", {"SPY passes the ES test": False, "SPY expected exceedances": 3})
    later.save(tmp_path)
    record = json.loads((tmp_path / "later.json").read_bytes())
    *years, whole = record["years"]
    assert [each["year"] for each in years] == [str(year) for year in range(2015, 2026)]
    assert sum(each["exceedances"] for each in years) == whole["exceedances"] > 0
    assert [claim["is_true"] for claim in record["claims"]] == [False]

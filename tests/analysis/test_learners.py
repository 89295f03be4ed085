"""Any regressor of scikit-learn can be the index."""

import pytest
from exports import ROLES, export, first
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import GammaRegressor, LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from scripts import Analysis, InputError, analyze, backtest


def test_linear_regression_is_least_squares_on_the_same_folds():
    frame, model = export().assign(y=lambda frame: frame.y + 50), LinearRegression()
    ours, theirs = (first(frame, learner=learner)["estimates"] for learner in ("ols", model))
    assert theirs["ppi"] == pytest.approx(ours["ppi"]) and not hasattr(model, "coef_")
    assert first(frame, learner=GammaRegressor())["estimates"]["ppi"]["se"] < ours["lo"]["se"]
    ours, theirs = (
        backtest(frame, **ROLES, learner=learner, replications=3).comparisons[0].methods["ppi"]
        for learner in ("ols", model)
    )
    assert theirs.rmse == pytest.approx(ours.rmse)


def test_a_random_learner_follows_the_seed_and_its_result_reopens():
    forest = make_pipeline(StandardScaler(), RandomForestRegressor(5))
    result, again = (
        analyze(export(600, direct=3), **ROLES, learner=forest).to_dict() for _ in range(2)
    )
    assert result == again == Analysis(result).to_dict()
    assert "RandomForestRegressor" in Analysis(result).to_html()


@pytest.mark.parametrize(
    "learner", [LogisticRegression(), LinearRegression, "forest", GammaRegressor()]
)
def test_what_cannot_serve_is_refused(learner):
    with pytest.raises(InputError, match="learner"):
        first(export(), learner=learner)

from urllib.parse import parse_qs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargesweep.analysis.view import QUERY_PARAMETERS, View, metrics_needed
from chargesweep.errors import InputError
from chargesweep.sweeps.metrics import METRICS

texts = st.text("a1 .=&+%#,<中", min_size=1, max_size=8)
views = st.builds(
    View,
    metric=st.sampled_from(list(METRICS)),
    x=st.none() | texts,
    facet=st.none() | texts,
    at=st.dictionaries(texts, texts, max_size=2),
    algorithms=st.lists(texts, unique=True, max_size=3).map(tuple),
    centre=st.sampled_from(["mean", "median", "geometric", "median-all"]),
    log_x=st.booleans(),
    log_y=st.booleans(),
    floor=st.booleans(),
    baseline=st.none() | texts,
    overlays=st.lists(st.integers(1, 10**6), unique=True, max_size=3).map(tuple),
)


@given(views)
def test_a_view_survives_its_url(view):
    assert View.from_query(parse_qs(view.query_string())) == view
    described = {parameter.name for parameter in QUERY_PARAMETERS}
    assert all(key in described or key.startswith("at.") for key in view.to_query())
    assert view.metric in metrics_needed(view)


def test_blank_values_and_other_keys_are_defaults():
    assert View.from_query({"x": [""], "algorithm": [""], "page": ["2"], "floor": []}) == View()
    assert View().to_query() == {}


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("metric", ["period"]),
        ("centre", ["mode"]),
        ("log_y", ["maybe"]),
        ("overlay", ["-1"]),
        ("overlay", ["9" * 5000]),
        ("overlay", list("123456")),
    ],
)
def test_a_bad_value_names_its_field(key, values):
    with pytest.raises(InputError) as raised:
        View.from_query({key: values})
    assert raised.value.field == key

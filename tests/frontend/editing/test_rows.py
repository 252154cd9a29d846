from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcast.power import parse_scenario
from fleetcast_frontend.editing.rows import add_row, remove_row
from tests.frontend.trees import with_a_row_in_every_list


def has_an_add_button(field):
    return field.kind == "rows" and not field.is_by_year


@settings(max_examples=40)
@given(st.data())
def test_any_adding_and_removing_leaves_a_valid_scenario(data):
    root = with_a_row_in_every_list()
    for _ in range(6):
        rows = data.draw(
            st.sampled_from([field.path for field in root.walk() if has_an_add_button(field)]).map(root.at)
        )
        if len(rows.value) > rows.spec.get("minItems", 0) and data.draw(st.booleans()):
            remove_row(rows.children[data.draw(st.integers(0, len(rows.value) - 1))])
        elif rows.path != "price_links" or root.value["fuels"]:
            add_row(rows)
        parse_scenario(root.value)


def test_removing_a_technology_says_what_went_with_it():
    root = with_a_row_in_every_list()
    root.value["correlations"][0]["between"] = ["demand", "base"]
    root.value["plans"][0]["builds"].append({"year": 2014, "technology": "base", "gw": 5})
    notice = remove_row(root.at("technologies.0"))
    assert notice == "Removed the technology “base”. With it went 1 correlation, 2 orders."
    assert (root.value["correlations"], root.value["plans"][0]["builds"]) == ([], [])

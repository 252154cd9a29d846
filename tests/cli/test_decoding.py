import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from fleetcast.power import ScenarioError
from fleetcast.power.scenario import decode_scenario_data
from tests.stack import environment

MARKS = st.text("[]{}.=#'\"\\\n a", max_size=60)


@pytest.mark.parametrize(
    "text",
    [
        "a" + ".a" * 20_000 + "=1",
        "[a" + ".a" * 17 + "]",
        "a=" + "[" * 17 + "]" * 17,
        '{"a":' * 17 + "1" + "}" * 17,
    ],
    ids=["key", "header", "array", "json"],
)
def test_a_deep_file_is_refused(text):
    with pytest.raises(ScenarioError, match="nested at most 16 levels"):
        decode_scenario_data(text.encode())


@given(st.dictionaries(MARKS, MARKS.map(lambda text: text * 20) | st.lists(st.floats(0, 1))), st.booleans())
def test_dots_and_brackets_in_texts_comments_and_numbers_are_not_nesting(data, multiline):
    text = f"# {'.[' * 20} it's\nliteral = '''{'.[' * 20}\"'\n''''\n" + tomli_w.dumps(
        data, multiline_strings=multiline
    )
    assert decode_scenario_data(text.encode()) == tomllib.loads(text)


def test_no_hostile_or_mutated_file_crashes_the_reader_or_passes_its_caps():
    command = [sys.executable, "-m", "tests.cli.fuzz_scenarios", "1", "400"]
    subprocess.run(
        command, cwd=Path(__file__).parents[2], env=environment(OPENBLAS_NUM_THREADS=1), check=True
    )

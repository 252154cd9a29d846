import ast
import re
from pathlib import Path

import numpy as np
import pytest

from fleetcast import switching

DOCS = Path(__file__).parents[2] / "docs"
PAGES = {name: (DOCS / name).read_text(encoding="utf-8") for name in ("library.md", "library-processes.md")}


def examples(name):
    return re.findall(r"```python\n(.*?)```", PAGES[name], re.DOTALL)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PAGES)
def test_the_examples_print_what_their_comments_say(name):
    printed = []
    namespace = {"print": lambda *values: printed.append(np.ravel(values))}
    for example in examples(name):
        exec(example, namespace)
    promised = re.findall(r"^print\(.*# about (.*)", PAGES[name], re.MULTILINE)
    assert promised
    for values, promise in zip(printed, promised, strict=True):
        np.testing.assert_allclose(values, np.ravel(ast.literal_eval(promise)), rtol=0.03)


def test_a_whole_example_fits_in_25_lines():
    assert len(examples("library.md")[0].splitlines()) <= 25


def test_every_public_name_is_on_a_page():
    assert [name for name in switching.__all__ if f"`{name}" not in "".join(PAGES.values())] == []

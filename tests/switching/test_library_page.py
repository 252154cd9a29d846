import ast
import re
from pathlib import Path

import numpy as np

from fleetcast import switching

PAGE = (Path(__file__).parents[2] / "docs" / "library.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


def test_the_examples_print_what_their_comments_say():
    printed = []
    namespace = {"print": lambda *values: printed.append(np.ravel(values))}
    for example in EXAMPLES:
        exec(example, namespace)
    promised = re.findall(r"^print\(.*# about (.*)", PAGE, re.MULTILINE)
    assert promised
    for values, promise in zip(printed, promised, strict=True):
        np.testing.assert_allclose(values, np.ravel(ast.literal_eval(promise)), rtol=0.03)


def test_a_whole_example_fits_in_25_lines():
    assert len(EXAMPLES[0].splitlines()) <= 25


def test_every_public_name_is_on_the_page():
    assert [name for name in switching.__all__ if f"`{name}" not in PAGE] == []

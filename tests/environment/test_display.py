import re

import numpy as np
import pandas as pd
import pytest

from gridroad.environment.display import format_value, table_html, tables_html


def cells(html):
    return re.findall(r"<td[^>]*>(.*?)</td>", html)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (22600, "22,600"),
        (np.float64(445856.604), "445,856.60"),
        (0.123456, "0.1235"),
        (3.2e-9, "3.2e-09"),
        (np.nan, ""),
        (np.inf, "∞"),
        (np.True_, "yes"),
        (None, ""),
    ],
)
def test_values_read_as_people_write_them(value, text):
    assert format_value(value) == text


def test_ids_get_no_thousands_separator_and_decimals_line_up():
    table = pd.DataFrame({"node": [1001, 1002], "flow": [7533.333, -1e-12]})
    assert cells(table_html(table)) == ["1001", "7,533.33", "1002", "0.00"]


def test_a_small_number_beside_a_large_one_is_not_rounded_to_nothing():
    assert cells(table_html(pd.DataFrame({"mean": [445856.6, 2e-5]}))) == ["445,856.60", "2e-05"]


def test_a_long_table_says_how_much_is_left_out():
    html = table_html(pd.DataFrame({"flow": range(1000)}), max_rows=2)
    assert cells(html) == ["0", "1", "… 998 more of 1,000 rows"]


def test_an_index_that_means_something_is_shown():
    prices = pd.Series([10.0, -30.0], index=pd.Index([1001, 1002], name="bus"), name="price")
    assert cells(table_html(prices.to_frame())) == ["1001", "10", "1002", "-30"]


def test_names_stay_text_wherever_they_stand():
    name = "<b>R&D</b>"
    html = tables_html(name, {name: name}, {name: pd.DataFrame({name: [name], "node": [name]})})
    assert "<b>" not in html
    assert html.count("&lt;b&gt;R&amp;D&lt;/b&gt;") == 7

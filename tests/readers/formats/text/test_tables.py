"""Files that hold several tables."""

import pytest

from ratbench.core.errors import RatbenchWarning


def block(header, start, factor=1, count=4):
    return header + "".join(f"{k + 0.5},{factor * k}\n" for k in range(start, start + count))


@pytest.mark.parametrize(
    "text",
    [
        block("x,y\n", 1) + block("x,y\n", 1, 2),
        block("Sample A\nx,y\n", 1) + block("\nSample B\nx,y\n", 1, 2),
        block("x,y\nStep: R=1k\n", 1) + block("Step: R=2k\n", 1, 2),
        block("t,a\n", 1) + block("t,b\n", 1, 2),
        block("# x y\n", 1) + block("\n# x y2\n", 1, 2),
    ],
)
def test_each_of_two_sweeps_is_offered(save, offered, text):
    problems = offered(save(text), cause="2 tables")
    assert problems["table=1"].y.tolist() == [1, 2, 3, 4]
    assert problems["table=2"].y.tolist() == [2, 4, 6, 8]


def test_tables_with_the_same_columns_can_be_joined(read, save, offered):
    assert len(read(block("x,y\n", 1) * 2, "table=all").y) == 8
    assert len(offered(save(block("t,a\n", 1) + block("t,b\n", 1)), "table=all", "different")) == 2
    assert offered(save(block("x,y\n", 1)), "table=2", "no table 2")


def test_the_name_of_a_column_chooses_its_table(read):
    assert read(block("t,a\n", 1) + block("t,b\n", 1, 2), "y=b").y.tolist() == [2, 4, 6, 8]


def test_a_sweep_goes_on_after_a_remark(save, load):
    with pytest.warns(RatbenchWarning, match='line 6: "paused" is left out'):
        problem, note = load(save(block("y,x\n", 1) + block("paused\n", 5)))
    assert problem.x.tolist() == [1, 2, 3, 4, 5, 6, 7, 8]
    assert "line 6 (text between the rows)" in note


def test_blocks_between_blank_lines_and_comments_are_one_table(read):
    assert len(read(block("# x y\n", 1) + block("\n# T = 300\n", 1) + block("# x y\n", 1)).x) == 12


def test_blocks_of_different_widths_are_two_tables(save, offered):
    problems = offered(save("1,5,2\n3,1,9\n2,8,4\n\n" + block("", 1)))
    assert [each.variables for each in problems.values()] == [2, 1]


def test_a_small_table_of_settings_above_the_data_is_passed_over(read):
    rows = "".join(f"{a},{b},{a * b}\n" for a in (1, 2, 4) for b in (3, 5, 7))
    with pytest.warns(RatbenchWarning, match="last and largest"):
        assert read("gain,offset\n1,2\n3,4\nx,y,z\n" + rows).x.shape == (9, 2)


def test_a_damaged_table_does_not_keep_another_from_being_read(read):
    text = "t,v\n1,2\n2,3\n3,4,5\n4,5\n\nomega,re,im\n1,2,3\n2,3,4\n"
    assert read(text, "mirror=false").y.tolist() == [2 + 3j, 3 + 4j]

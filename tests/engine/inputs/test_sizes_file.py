import pytest

from arztui_engine import InputError
from arztui_engine.inputs.sizes import read_sizes
from tests.support import write


@pytest.mark.parametrize(
    "text",
    [
        "3\n1200\n7\n",
        "size\r\n3\r\n\r\n1200\r\n7",
        "Jams in May\n\nS\n 3.0\n1.2e3\n7\n",
        "Jams,2024\nrun,size\n0,3\n0,1200\n1,7\n",
        "size,unfinished\n9000,1\n3,0\n1200,0\n7,0\n",
        "run size\n0  3\n0  1200\n1  7\n",
        "# from elsewhere\n3\n1200\n7\n",
        'count\n3\n"1,200.0"\n7\n',
        "size\n3,0\n1200,0\n7,0\n",
        "run,Size,start\n0,3,1.5\n0,1200,2\n1,7,9\n",
        "sep=;\nrun;size\n0;3,0\n0;1.200,0\n1;7,0\n",
        ",size\n,3\n,1200\n,7\n",
        "run\tsize\n0\t3\n0\t1 200\n1\t7\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_same_sizes_however_they_were_saved(text, encoding):
    assert read_sizes(write("sizes.csv", text, encoding))[0].tolist() == [3, 1200, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n0\n", "line 2: .* not 0"),
        ("size\n1\n\n-4\n", "line 4: .* not -4"),
        ("1\n2.5\n", "line 2: .* not 2.5"),
        ("1\n2\nmany\n", 'line 3: .* not the text "many"'),
        ("size\nabout 4\n2\n", "line 2: .* not the text"),
        ("count\nn/a\n2\n", "line 2: .* not the text"),
        ("1\n#N/A\n", "line 2"),
        ("size,run\n#DIV/0!,1\n2,1\n", "line 2: .* not the text"),
        ('size,n\n1,"9,674"\n2,300\n', "line 2: .* ambiguous"),
        ("1\nnan\n", "line 2: .* not nan"),
        ('1\n"1,200"\n', "line 2: .* ambiguous"),
        ("a,b\n1,2\n3,4\n", "several columns; choose one with --column"),
        ("1 120\n2 300\n3 450\n", "several columns"),
        ("size,count\n1,20\n1,7\n", "like a histogram"),
        ("threshold,size\n0.9,1\n0.8,2\n", "several values of threshold"),
        ("", "no numbers"),
    ],
)
def test_a_wrong_line_is_named(text, message):
    with pytest.raises(InputError, match=f"sizes.txt: .*{message}"):
        read_sizes(write("sizes.txt", text))


@pytest.mark.parametrize("column", ["B", "2"])
def test_a_column_by_name_or_number(column):
    assert read_sizes(write("sizes.csv", "a,b\n1,2\n3,4\n"), column)[0].tolist() == [2, 4]

"""One small table, which the tests save in many ways."""

NAMES = ("größe", "b", "y")
VALUES = [[1.5, -2.0, 0.25], [2.25, 3.5, 1.5], [0.125, 4.75, -3.75], [4.5, 0.5, 2.5]]
HEAD = "größe,b,y\n"
DATA = "1.5,-2,0.25\n2.25,3.5,1.5\n0.125,4.75,-3.75\n4.5,0.5,2.5\n"
CLEAN = HEAD + DATA
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def labelled(*labels):
    return "".join(f"{label},{line}\n" for label, line in zip(labels, DATA.split(), strict=True))


def assert_clean(table, names=NAMES):
    assert table.names == names
    assert table.numbers(names).tolist() == VALUES

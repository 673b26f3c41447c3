from qse_desk.market.phrases import counted, first_few


def test_only_one_of_a_thing_is_singular():
    assert [counted(n, "item") for n in (0, 1, 1200)] == ["0 items", "1 item", "1,200 items"]
    assert [counted(n, "entry", "entries") for n in (1, 2)] == ["1 entry", "2 entries"]


def test_a_long_list_says_how_many_are_left_out():
    assert [first_few(list(names), 2) for names in ("", "AB", "ABCDE")] == ["", "A, B", "A, B and 3 more"]

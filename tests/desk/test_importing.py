import zipfile
from datetime import date

import openpyxl
import pytest

from qse_desk.desk import auditing, drafting, importing, prices
from qse_desk.market.errors import RefusedError
from qse_desk.market.prices import Market
from tests.support import BID_HEADER, DAM_HEADER, DAY, RT_HEADER, D, bid, import_lines, write_lines

GOOD = "12/22/2026,01:00,HB_NORTH, 26.52,N"


def stored(workspace, market=Market.DAM, name="HB_NORTH", day=DAY):
    return [(each.hour, each.price) for each in prices.day_prices(workspace, market, name, day)]


def test_a_file_is_recognised_by_its_content(workspace, tmp_path):
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet("Dec")
    sheet.append(["Delivery Date", "Hour Ending", "Repeated Hour Flag", "Settlement Point", "Settlement Point Price"])
    sheet.append([DAY, "24:00", "N", "HB_NORTH", 22.87])
    workbook.save(tmp_path / "book.xlsx")
    with zipfile.ZipFile(tmp_path / "bids.csv", "w") as archive:
        archive.write(tmp_path / "book.xlsx", "notes.txt")
    [file] = importing.import_files(workspace, [tmp_path / "bids.csv"]).files
    assert (file.kind, file.rows) == ("dam-prices", 1)
    assert stored(workspace) == [("24", D("22.87"))]


def test_the_repeated_hour_is_kept_apart(workspace):
    import_lines(workspace, DAM_HEADER, "11/01/2026,02:00,HB_NORTH,20,Y", "11/01/2026,02:00,HB_NORTH,10,N")
    assert stored(workspace, day=date(2026, 11, 1)) == [("2", 10), ("2R", 20)]


def test_a_zones_energy_weighted_price_never_stands_in_for_the_plain_one(workspace):
    import_lines(workspace, RT_HEADER, "12/22/2026,1,1,LZ_WEST,LZ,20,N", "12/22/2026,1,1,LZ_WEST,LZEW,21,N")
    assert stored(workspace, Market.RT, "LZ_WEST") == [("1", 20)]
    assert stored(workspace, Market.RT_WEIGHTED, "LZ_WEST") == [("1", 21)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("12/22/2026,02:00,HB_NORTH,abc,N", "'abc' is not a number"),
        ("12/22/2026,02:00,HB_NORTH,,N", "missing"),
        ("12/22/2026,02:00,HB_NORTH,1.234,N", "more than the 2 decimals"),
        ("13/45/2026,02:00,HB_NORTH,1,N", "not a date"),
        ("03/08/2026,03:00,HB_NORTH,1,N", "23 hours"),
        ("12/22/2026,02:00,HB_NORTH,1,Y", "no hour ending 2R"),
        ("12/22/2026,02:00,HB_NORTH", "3 fields"),
    ],
)
def test_a_bad_row_is_refused_by_name_and_nothing_is_changed(workspace, tmp_path, row, cause):
    files = [
        write_lines(tmp_path / "good.csv", DAM_HEADER, GOOD),
        write_lines(tmp_path / "bad.csv", DAM_HEADER, GOOD, row),
    ]
    with pytest.raises(RefusedError, match=rf"bad\.csv, row 3.*{cause}"):
        importing.import_files(workspace, files)
    assert auditing.head(workspace) == 0


@pytest.mark.parametrize("content", [b"", b"name,age\nx,1\n", b"PK\x03\x04 cut short", bytes(range(256))])
def test_a_file_that_is_asked_for_and_unknown_is_refused(workspace, tmp_path, content):
    (tmp_path / "odd.dat").write_bytes(content)
    with pytest.raises(RefusedError, match=r"odd\.dat"):
        importing.import_files(workspace, [tmp_path / "odd.dat"])


def test_in_a_folder_an_unknown_file_is_skipped_by_name(workspace, tmp_path):
    (folder := tmp_path / "in").mkdir()
    write_lines(folder / "a.csv", DAM_HEADER, GOOD)
    write_lines(folder / "b.txt", "a note")
    files = importing.import_files(workspace, [folder]).files
    assert [(file.name, file.kind) for file in files] == [("a.csv", "dam-prices"), ("b.txt", "skipped")]


def test_one_qse_is_picked_out_and_the_file_can_serve_another(workspace):
    lines = (BID_HEADER, "12/22/2026,1,HB_NORTH,QABC,50,40,007,N,V", "12/22/2026,1,HB_NORTH,QXYZ,5,4,1E5,N,V")
    import_lines(workspace, *lines, qse="QABC")
    assert drafting.open_day(workspace, DAY).book.submissions() == [bid("50@40", id="007")]
    assert not import_lines(workspace, *lines, qse="QABC").change
    import_lines(workspace, *lines, qse="QXYZ")
    assert drafting.open_day(workspace, DAY).book.submissions("QXYZ") == [bid("5@4", id="1E5", qse="QXYZ")]
    with pytest.raises(RefusedError, match="no rows for QNONE"):
        import_lines(workspace, *lines, qse="QNONE")


def test_two_rows_that_disagree_on_an_hour_are_refused(workspace):
    with pytest.raises(RefusedError, match="row 3: an earlier row"):
        import_lines(workspace, BID_HEADER, "12/22/2026,1,P,QABC,50,40,B1,N,V", "12/22/2026,1,P,QABC,50,41,B1,N,V")

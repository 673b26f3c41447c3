"""How much a file may hold. Each limit is above a whole disclosure and a month of all-point Real-Time prices."""

from qse_desk.market.errors import RefusedError

MB = 10**6
FILE_BYTES = 500 * MB  # one file, on disk or inside a zip
UNZIPPED_BYTES = 3000 * MB  # all that one zip holds, with the zips inside it
ZIP_DEPTH = 4
ZIP_MEMBERS = 20_000
ZIP_RATIO = 250  # ERCOT's XML, its most repetitive format, shrinks far less
TABLE_ROWS = 6_000_000
IMPORT_ROWS = 20_000_000
COLUMNS = 2000
LINE_BYTES = MB
SHEET_CELLS = 12_000_000  # from A1 to a sheet's last row and column, all of which Excel readers hold in memory


def require(name: str, found: int, most: int, unit: str, remedy: str = "Split it and import the parts") -> None:
    if found > most:
        limit = f"{most // MB:,} MB" if unit.startswith("bytes") else f"{most:,} "
        raise RefusedError(f"{name}: it is over the limit of {limit}{unit.removeprefix('bytes')}. {remedy}.")

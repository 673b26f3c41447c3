"""Looking up what ERCOT has published about its points."""

from datetime import date

from qse_desk.market.network import Network
from qse_desk.store import kinds
from qse_desk.store.reader import Reader


def network_for(reader: Reader, day: date) -> Network:
    return Network(
        next((each.hours for each in reader.all(kinds.DE_ENERGIZED, day)), {}),
        next((each.hours for each in reader.all(kinds.SIMILAR, day)), {}),
    )

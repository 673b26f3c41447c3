"""The column mappings that the user has given."""

from qse_desk.market.mappings import ColumnMapping
from qse_desk.store.kinds import Kind, address

MAPPINGS = Kind("column-mapping", ColumnMapping, lambda mapping: address(None, "", mapping.signature))

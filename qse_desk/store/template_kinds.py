"""Where templates are filed."""

from qse_desk.market.templates import Template
from qse_desk.store.kinds import Kind, address

TEMPLATES = Kind("template", Template, lambda template: address(None, "", template.name.casefold()))

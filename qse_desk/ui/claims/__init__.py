"""The Claims page: what may I claim, by when, and with what evidence?"""

from typing import TYPE_CHECKING, cast

from qse_desk.ui.window import MainWindow

if TYPE_CHECKING:
    from qse_desk.ui.claims.page import ClaimsPage


def install(window: MainWindow) -> None:
    def make() -> "ClaimsPage":
        from qse_desk.ui.claims.page import ClaimsPage

        return ClaimsPage(window)

    def page() -> "ClaimsPage":
        return cast("ClaimsPage", window.show_page("Claims"))

    def look_back() -> None:
        from qse_desk.ui.claims.as_it_stood import AsItStoodDialog

        AsItStoodDialog(window, window.session, window.session.day).open()

    window.add_page("Claims", "claims", make)
    window.claim_wanted.connect(lambda record: page().start_from(record))
    window.add_separator("Market")
    window.add_action("Market", "New claim…", lambda: page().new_claim())
    window.add_action("Market", "New dispute…", lambda: page().new_dispute())
    window.add_action("Market", "Update a claim or dispute…", lambda: page().update_status())
    window.add_action("Market", "Save Dispute XML…", lambda: page().save_xml())
    window.add_action("Market", "Build evidence pack…", lambda: page().build_pack())
    window.add_action("Market", "Verify an evidence pack…", lambda: page().verify_pack())
    window.add_action("Market", "Discard a claim or dispute…", lambda: page().discard())
    window.add_action("Market", "As it stood…", look_back)

"""The Book page: what am I bidding?"""

from qse_desk.ui.book.page import BookPage
from qse_desk.ui.window import MainWindow


def install(window: MainWindow) -> None:
    def page() -> BookPage:
        shown = window.show_page("Book")
        assert isinstance(shown, BookPage)
        return shown

    window.add_page("Book", "book", lambda: BookPage(window))
    window.item_wanted.connect(lambda item, hour: page().go_to(item, hour))
    window.add_action("Book", "New item…", lambda: page().new_item(), "Ctrl+N")
    window.add_action("Book", "Delete the selected items", lambda: page().delete_items(), "Ctrl+Del")
    window.add_action("Edit", "Clear the selected hours", lambda: page().clear_hours())
    window.add_action("Edit", "Filter the book", lambda: page().filter.setFocus(), "Ctrl+F")

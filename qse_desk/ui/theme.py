"""The light and dark themes, from one set of tokens, and the icons that follow them."""

import tomllib
from functools import cache
from string import Template

from PySide6.QtCore import QByteArray, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from qse_desk import bundled

_FONTS = ["Inter", "Segoe UI", "SF Pro Text", "Helvetica Neue", "Noto Sans", "DejaVu Sans"]
_PALETTE = {
    QPalette.ColorRole.Window: "page",
    QPalette.ColorRole.Base: "surface",
    QPalette.ColorRole.AlternateBase: "raised",
    QPalette.ColorRole.Button: "surface",
    QPalette.ColorRole.WindowText: "text",
    QPalette.ColorRole.Text: "text",
    QPalette.ColorRole.ButtonText: "text",
    QPalette.ColorRole.PlaceholderText: "hint",
    QPalette.ColorRole.Highlight: "selection",
    QPalette.ColorRole.HighlightedText: "text",
    QPalette.ColorRole.Accent: "accent",
    QPalette.ColorRole.Link: "accent",
}
_tokens: dict[str, str] = {}


def colour(token: str) -> QColor:
    return QColor(_tokens[token])


def apply(name: str) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    tokens = tomllib.loads((bundled.RESOURCES / "theme.toml").read_text("utf-8"))[name]
    if tokens == _tokens:
        return
    if not _tokens:
        application.setStyle("Fusion")
        font = QFont()
        font.setFamilies(_FONTS)
        font.setPixelSize(13)
        font.setFeature(QFont.Tag("tnum"), 1)  # digits of one width, so that columns and countdowns hold still
        application.setFont(font)
    _tokens.update(tokens)
    palette = QPalette(colour("surface"), colour("page"))
    for role, token in _PALETTE.items():
        palette.setColor(role, colour(token))
    application.setPalette(palette)
    sheet = Template((bundled.RESOURCES / "theme.qss").read_text("utf-8"))
    application.setStyleSheet(sheet.substitute(tokens, resources=bundled.RESOURCES.as_posix()))


@cache
def _drawing(name: str, ink: str) -> QSvgRenderer:
    svg = (bundled.RESOURCES / "icons" / f"{name}.svg").read_bytes()
    return QSvgRenderer(QByteArray(svg.replace(b"currentColor", ink.encode())))


class _ThemedIcon(QIconEngine):
    """Takes its colour when it is painted, so that a change of theme needs no new icons."""

    def __init__(self, name: str, token: str) -> None:
        super().__init__()
        self._name, self._token = name, token

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        _drawing(self._name, _tokens["muted" if mode is QIcon.Mode.Disabled else self._token]).render(painter, rect)

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, QRect(QPoint(), size), mode, state)
        return pixmap

    def clone(self) -> QIconEngine:
        return _ThemedIcon(self._name, self._token)


@cache
def icon(name: str, token: str = "muted") -> QIcon:
    return QIcon(_ThemedIcon(name, token))

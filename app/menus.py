"""The menu bar. Every key is an action here, so that the list of keys cannot fall behind."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from widgets.keys import KeyList
from widgets.parts import action, plain_title
from widgets.waterfall.controls import Command

if TYPE_CHECKING:
    from app.window import MainWindow


class Menus(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.key_list: KeyList | None = None
        make, files, editor, docks, controls = (
            partial(action, self),
            window.files,
            window.editor,
            window.docks,
            window.controls,
        )

        self.open_files = make("&Open files…", "Ctrl+O", lambda: files.choose_mission(folder=False))
        self.open_folder = make("Open a &folder…", "Ctrl+Shift+O", lambda: files.choose_mission(folder=True))
        self.open_demo = make("Open the &demo", "", window.session.open_demo)
        self.recent = QMenu("Open &recent", window)
        self.recent.aboutToShow.connect(self._list_recent)
        self.zone = make("Set the coordinate s&ystem…", "", files.choose_zone)
        self.export_contacts = make("&Export contacts…", "Ctrl+E", files.choose_contacts_target)
        self.export_line = make(
            "Export the whole &line…", "Ctrl+Shift+E", lambda: files.choose_waterfall_target(window.links.front)
        )
        self.screenshot = make("Save a &screenshot…", "Ctrl+Shift+S", files.choose_screenshot_target)
        self.close_mission = make("&Close the mission", "Ctrl+Shift+W", window.close_mission)
        close_tab = make("Close the &tab", "Ctrl+W", lambda: window.views.close_tab(window.views.tabs.currentWidget()))
        self.undo = make("&Undo", "Ctrl+Z", editor.undo)
        self.redo = make("&Redo", "Ctrl+Shift+Z Ctrl+Y", editor.redo)
        self.rename = make("Re&name the contact", "F2", self._rename)
        self.delete = make("&Delete the contact", "Del", editor.delete_selected)
        steps = [
            make("Ne&xt contact", "N", lambda: docks.contacts.step(1)),
            make("Pre&vious contact", "Shift+N", lambda: docks.contacts.step(-1)),
        ]
        self.light: QAction = make(
            "&Light theme",
            "Ctrl+T",
            lambda: window.set_theme("light" if self.light.isChecked() else "dark"),
            checkable=True,
        )
        self.view_only: QAction = make(
            "&Hide the panels", "F11", lambda: docks.set_aside(self.view_only.isChecked()), checkable=True
        )
        commands, timeline = dict(controls.commands), docks.timeline
        mark, clear = commands.pop(Command.MARK), commands.pop(Command.CLEAR)

        self.sections: dict[str, list[list[QAction]]] = {
            "&File": [
                [self.open_files, self.open_folder, self.recent.menuAction(), self.open_demo],
                [self.zone],
                [self.export_contacts, self.export_line, self.screenshot],
                [close_tab, self.close_mission, make("&Quit", "Ctrl+Q", window.close)],
            ],
            "&Contacts": [
                [self.undo, self.redo],
                [mark, self.rename, self.delete],
                steps,
                [*controls.tools.values(), clear],
            ],
            "&Waterfall": [
                [timeline.play_action, timeline.slower_action, timeline.faster_action],
                list(commands.values()),
                [*controls.cycles, *controls.toggles],
            ],
            "W&indow": [
                [dock.toggleViewAction() for dock in docks.by_name.values()],
                [
                    make("Fit the chart", "C", docks.chart.fit),
                    make("&Reset the layout", "", docks.arrange),
                    self.view_only,
                    self.light,
                ],
            ],
            "&Help": [[make("&Keys", "? F1", self._show_keys)]],
        }
        for title, groups in self.sections.items():
            menu = window.menuBar().addMenu(title)
            for group in groups:
                menu.addSeparator()
                menu.addActions(group)
        session = window.session
        for changed in (session.current_changed, session.cursor.selected, editor.changed, window.views.front_changed):
            changed.connect(self._enable)
        self._enable()

    def _enable(self, *_origin: object) -> None:
        window = self._window
        mission = window.session.current
        undo, redo = (None, None) if mission is None else (mission.review.undo_label, mission.review.redo_label)
        for each, verb, label in ((self.undo, "&Undo", undo), (self.redo, "&Redo", redo)):
            each.setEnabled(label is not None)
            each.setText(f"{verb} {plain_title(label or '')}".strip())
        for each in (self.screenshot, self.close_mission):
            each.setEnabled(mission is not None)
        for each in (self.rename, self.delete):
            each.setEnabled(window.editor.selected is not None)
        self.zone.setEnabled(mission is not None and (mission.needs_zone or mission.crs is not None))
        self.export_contacts.setEnabled(mission is not None)
        self.export_line.setEnabled(window.links.front is not None)

    def _list_recent(self) -> None:
        self.recent.clear()
        for names in self._window.settings.recent:
            title = plain_title(names[0]) + (f" and {len(names) - 1} more" if len(names) > 1 else "")
            self.recent.addAction(
                action(self.recent, title, "", partial(self._window.session.open, [Path(n) for n in names]))
            )
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _rename(self) -> None:
        docks = self._window.docks
        docks.by_name["Contact"].show()
        docks.by_name["Contact"].raise_()
        docks.sheet.name.setFocus()
        docks.sheet.name.selectAll()

    def _show_keys(self) -> None:
        if self.key_list is None:
            sections = {title: [each for group in groups for each in group] for title, groups in self.sections.items()}
            self.key_list = KeyList(self._window, sections)
        self.key_list.show()
        self.key_list.raise_()

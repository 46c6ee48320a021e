"""The keys that judge a call, and which call comes next."""

from dataclasses import replace

from PySide6.QtCore import QObject

from afterdive.model.text import counted
from afterdive.review import verdicts
from afterdive.review.records import Decision, Detection
from afterdive.review.verdicts import UNREVIEWED
from app.docks import Docks
from app.editing import Editor
from app.session import Session
from widgets.bars import MessageBar


class Judging(QObject):
    def __init__(self, session: Session, editor: Editor, docks: Docks, messages: MessageBar) -> None:
        super().__init__(session)
        self._session, self._cursor, self._editor = session, session.cursor, editor
        self._docks, self._messages = docks, messages
        docks.queue.judged.connect(self._judge)
        docks.queue.filtered.connect(messages.drop_notice)
        docks.looks.merge_asked.connect(self._merge)

    def classify(self, index: int) -> None:
        """Gives the selection the class at that place in the list. A call is accepted as that class."""
        mission, record = self._session.current, self._editor.selected
        if mission is None or record is None or index >= len(mission.review.classes):
            return
        category = mission.review.classes[index]
        owner = verdicts.contact_of(mission.review, record) if isinstance(record, Detection) else record
        if owner is None:
            self._judge(Decision.ACCEPTED, category=category)
        else:
            self._editor.put(f"class as {category}", replace(owner, category=category))

    def _judge(self, decision: Decision, **contact_fields: str) -> None:
        queue = self._docks.queue
        following, again = queue.following(), queue.model.row_of(self._cursor.selected_id) is not None
        again = again and isinstance(call := self._editor.selected, Detection) and queue.status_of(call) != UNREVIEWED
        self._editor.judge(decision, **contact_fields)
        self._move_on(following, again)

    def _merge(self) -> None:
        following, was_call = self._docks.queue.following(), isinstance(self._editor.selected, Detection)
        if (contact := self._editor.merge()) is not None:
            if was_call:
                self._move_on(following, False)
            else:
                self._cursor.select(contact.id, self)

    def _move_on(self, following: list[Detection], second_thoughts: bool) -> None:
        """To the next call with no verdict; or, when going over judged ones again, simply to the next."""
        queue = self._docks.queue
        fresh = next((call.id for call in following if second_thoughts or queue.status_of(call) == UNREVIEWED), None)
        self._cursor.select(fresh, self)
        if fresh is None:
            hidden = f" The filter hides {counted(queue.left, 'call')} that nobody has judged." if queue.left else ""
            self._messages.notice(f"Every call shown has a verdict.{hidden}")

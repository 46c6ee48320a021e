"""The lists of contacts, annotations and changes."""

from afterdive.model.geodesy import describe_position
from afterdive.model.time import readable
from afterdive.review.records import Target
from widgets.contacts.listing import Column, Listing
from widgets.cursor import Cursor


def position_text(target: Target) -> str:
    geographic = target.latitude_deg is not None
    return describe_position(target.position(geographic), geographic)


def _size(heading: str, field: str) -> Column:
    return Column(
        heading,
        lambda t: "" if getattr(t, field) is None else f"{getattr(t, field):.1f}",
        lambda t: getattr(t, field) or 0,
    )


NAME = Column("Name", lambda target: target.name)
CLASS = Column("Class", lambda record: record.category)
TIME = Column("UTC", lambda record: readable(record.time_s)[11:19], lambda record: record.time_s or 0)
SIZES = (_size("L (m)", "length_m"), _size("W (m)", "width_m"), _size("H (m)", "height_m"))


def contact_listing(cursor: Cursor) -> Listing:
    position = Column("Position", position_text, lambda contact: contact.latitude_deg or contact.northing_m or 0)
    columns = (NAME, CLASS, *SIZES, position, TIME, Column("Note", lambda contact: contact.note))
    return Listing(columns, "No contacts yet. Point at an object in a view and press M, or Shift+drag a box.", cursor)


def annotation_listing(cursor: Cursor) -> Listing:
    columns = (
        TIME,
        Column("Shape", lambda a: a.shape),
        CLASS,
        Column("By", lambda a: a.author),
        Column("Text", lambda a: a.text),
    )
    return Listing(
        columns, "No annotations yet. Choose a shape from the Annotate menu, and draw it on the picture.", cursor
    )


def history_listing() -> Listing:
    columns = (
        Column("When, UTC", lambda change: readable(change.created_s)[:19], lambda change: change.created_s),
        Column("Who", lambda change: change.author),
        Column("What", lambda change: change.label),
        Column("Change", lambda change: change.detail),
    )
    return Listing(columns, "Each change to this review will be listed here.", None)

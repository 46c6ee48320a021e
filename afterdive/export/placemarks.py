"""Contacts as KMZ, for a globe, and as GPX waypoints, for a plotter."""

import html
import io
import zipfile
from pathlib import Path
from typing import BinaryIO
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from afterdive.export.listing import Listing, Row, position_of, printable
from afterdive.export.png import banner_mask
from afterdive.export.wording import CONTACT_COLOUR, OPEN_COLOUR, facts_of, metres, status_text
from afterdive.model.errors import Progress
from afterdive.model.marking import Marking
from afterdive.review.verdicts import CONFIRMED, Entry

_BANNER_COLUMNS = 800


def _add(parent: Element, tag: str, text: object = None, /, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    element.text = None if text is None else printable(str(text))
    return element


def _write(root: Element, file: BinaryIO) -> None:
    indent(root, " ")
    ElementTree(root).write(file, "utf-8", xml_declaration=True)


def _html(text: str) -> str:
    """A viewer reads a description as HTML, and fills in '$[name]'."""
    return html.escape(text).replace("$", "&#36;").replace("\n", "<br>")


def _icon(colour: str, corners: int) -> bytes:
    """Without one of our own, a viewer fetches its pin from the network."""
    from PIL import Image, ImageDraw

    image, output = Image.new("RGBA", (64, 64)), io.BytesIO()
    ImageDraw.Draw(image).regular_polygon((32, 32, 28), corners, fill=colour, outline="white", width=5)
    image.save(output, "PNG")
    return output.getvalue()


def _banner(marking: Marking) -> bytes:
    from PIL import Image

    letters, output = Image.fromarray(banner_mask(marking, _BANNER_COLUMNS)), io.BytesIO()
    image = Image.new("RGB", letters.size, marking.colour)
    image.paste("white", mask=letters)
    image.save(output, "PNG")
    return output.getvalue()


def _placemark(folder: Element, entry: Entry, row: Row, marking: Marking, picture: str) -> None:
    facts = "".join(f"<tr><td>{name}</td><td>{_html(value)}</td></tr>" for name, value in facts_of(entry))
    heading = f"<p><b>{_html(marking.banner)}</b></p><h3>{_html(entry.target.name)}</h3>"
    placemark = _add(folder, "Placemark")
    _add(placemark, "name", entry.target.name)
    _add(placemark, "description", f"{heading}{picture}<table>{facts}</table>")
    _add(placemark, "styleUrl", "#contact" if entry.status == CONFIRMED else "#open")
    data = _add(placemark, "ExtendedData")
    for name, value in row.items():
        if value is not None and name != "name":
            _add(_add(data, "Data", name=name), "value", value)
    if row["longitude"] is not None:
        _add(_add(placemark, "Point"), "coordinates", f"{row['longitude']:.8f},{row['latitude']:.8f}")


def write_kmz(path: Path, listing: Listing, progress: Progress) -> list[str]:
    marking, root = listing.marking, Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document, files = _add(root, "Document"), {"files/marking.png": _banner(listing.marking)}
    _add(document, "name", f"{listing.name} ({marking.label})")
    _add(document, "description", _html(marking.banner))
    for name, colour, corners in (("contact", CONTACT_COLOUR, 24), ("open", OPEN_COLOUR, 3)):
        files[f"files/{name}.png"] = _icon(colour, corners)
        style = _add(document, "Style", id=name)
        _add(_add(_add(style, "IconStyle"), "Icon"), "href", f"files/{name}.png")
        _add(_add(style, "BalloonStyle"), "text", "$[description]")
    overlay = _add(document, "ScreenOverlay")
    _add(overlay, "name", marking.label)
    _add(_add(overlay, "Icon"), "href", "files/marking.png")
    for anchor in ("overlayXY", "screenXY"):
        _add(overlay, anchor, x="0.5", y="1", xunits="fraction", yunits="fraction")

    folders: dict[bool, Element] = {}
    for number, (entry, row) in enumerate(listing.rows(progress), 1):
        if (confirmed := entry.status == CONFIRMED) not in folders:
            folders[confirmed] = _add(document, "Folder")
            _add(folders[confirmed], "name", "Contacts" if confirmed else "Open calls")
        shown = ""
        if (picture := listing.picture(entry.target)) is not None:
            files[name := f"files/{number}.png"], span_m = picture
            shown = f'<p><img src="{name}" width="256" height="256"><br>{metres(side=span_m)}</p>'
        _placemark(folders[confirmed], entry, row, marking, shown)

    _write(root, text := io.BytesIO())
    with zipfile.ZipFile(path, "w") as archive:
        # A viewer takes the first entry for the document.
        archive.writestr("doc.kml", text.getvalue(), zipfile.ZIP_DEFLATED)
        for name, content in files.items():
            archive.writestr(name, content)
    return listing.notes() + listing.picture_notes()


def write_gpx(path: Path, listing: Listing, progress: Progress) -> list[str]:
    root = Element("gpx", version="1.1", creator="Afterdive", xmlns="http://www.topografix.com/GPX/1/1")
    unplaced = [entry.target.name for entry in listing.entries if position_of(entry.target) is None]
    left_out = f"\nLeft out, with no latitude and longitude: {', '.join(unplaced)}" if unplaced else ""
    metadata = _add(root, "metadata")
    _add(metadata, "name", f"{listing.name} ({listing.marking.label})")
    _add(metadata, "desc", listing.marking.banner + left_out)
    for entry, row in listing.rows(progress):
        if row["longitude"] is None:
            continue
        # The schema allows -180 but not 180.
        longitude = -180.0 if row["longitude"] == 180 else row["longitude"]
        waypoint = _add(root, "wpt", lat=f"{row['latitude']:.8f}", lon=f"{longitude:.8f}")
        if row["time"] is not None:
            _add(waypoint, "time", row["time"])
        _add(waypoint, "name", entry.target.name)
        _add(waypoint, "cmt", f"{listing.marking.label}; {status_text(entry)}; {entry.target.category}")
        facts = [listing.marking.banner, *(f"{name}: {value}" for name, value in facts_of(entry))]
        _add(waypoint, "desc", "\n".join(facts))
        _add(waypoint, "sym", "Danger Area" if entry.status == CONFIRMED else "Flag")
        _add(waypoint, "type", entry.target.category)
    with path.open("wb") as file:
        _write(root, file)
    return listing.notes(", which GPX cannot hold and leaves out")

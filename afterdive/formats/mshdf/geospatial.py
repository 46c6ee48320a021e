"""GeospatialInfo: the ISO 19139 XML of Appendix A. Only what places a picture is read, and by local name."""

import math
import re
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, ParseError

import h5py
import numpy as np

from afterdive.formats.hdf5 import values
from afterdive.model.errors import AfterdiveError
from afterdive.model.georeference import GEODETIC, Georeference, Point, Resolution, reproject

_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0}
_CODE_LIST = 'codeList="http://www.isotc211.org/2005/resources/codelist/gmxCodelists.xml"'


def _refusal(cause: str) -> AfterdiveError:
    return AfterdiveError(None, f"GeospatialInfo {cause}")


def _named(parent: Element, *names: str) -> Iterator[Element]:
    return (element for element in parent.iter() if element.tag.rpartition("}")[2] in names)


def _text(element: Element) -> str:
    return "".join(element.itertext()).strip().lstrip(">")


def _numbers(root: Element, name: str) -> list[float]:
    numbers: list[float] = []
    for element in (each for point in _named(root, name) for each in _named(point, "coordinates", "pos")):
        text = _text(element).replace(element.get("decimal") or ".", ".")
        for separator in filter(None, (element.get("cs", ","), element.get("ts"))):
            text = text.replace(separator, " ")
        try:
            numbers += map(float, text.split())
        except ValueError:
            raise _refusal(f"has a {name} that is not made of numbers") from None
    if not all(map(math.isfinite, numbers)):
        raise _refusal(f"has a {name} that is not made of numbers")
    # As in the navigation, 0 throughout is missing.
    return numbers if any(numbers) else []


def _system(root: Element) -> int:
    codes = (_text(code) for system in _named(root, "referenceSystemInfo") for code in _named(system, "code"))
    code = next(codes, "").upper()
    number = re.sub(r"^.*EPSG.*[:/ ]", "", code)
    if code.replace(" ", "") in ("", "WGS84G", "WGS84") or number == str(GEODETIC):
        return GEODETIC
    if re.fullmatch("32[67][0-9][0-9]", number) and 1 <= int(number[3:]) <= 60:
        return int(number)
    raise _refusal(f"names the system '{' '.join(code.split())[:40]}', which is not WGS84G, 326zz or 327zz")


def _checked(x: float, y: float, epsg: int) -> Point:
    x_limit, y_limit = (360, 90) if epsg == GEODETIC else (1e7, 2e7)
    if abs(x) > x_limit or abs(y) > y_limit:
        raise _refusal(f"has a point that lies outside {'WGS84G' if epsg == GEODETIC else epsg}")
    return x, y


def _corners(root: Element, epsg: int) -> tuple[Point, Point] | None:
    if not (numbers := _numbers(root, "cornerPoints")):
        return None
    if len(numbers) not in (4, 6):
        raise _refusal("does not have two cornerPoints")
    second = len(numbers) // 2
    return _checked(numbers[0], numbers[1], epsg), _checked(numbers[second], numbers[second + 1], epsg)


def _centre(root: Element, epsg: int) -> Point | None:
    if not (numbers := _numbers(root, "centerPoint")):
        return None
    if len(numbers) not in (2, 3):
        raise _refusal("does not have one centerPoint")
    if epsg != GEODETIC and abs(numbers[0]) > 90:
        longitude, latitude = reproject(epsg, GEODETIC, *_checked(numbers[0], numbers[1], epsg))
        return float(longitude), float(latitude)
    return _checked(numbers[1], numbers[0], GEODETIC)


def _resolutions(root: Element) -> dict[str, Resolution]:
    found = {}
    for dimension in _named(root, "MD_Dimension"):
        names = (each.get("codeListValue") or _text(each) for each in _named(dimension, "MD_DimensionNameTypeCode"))
        name = next(names, "").lower()
        for measure in (each for parent in _named(dimension, "resolution") for each in parent):
            unit = measure.get("uom", "").strip().lower().removesuffix("s")
            try:
                size = float(_text(measure))
            except ValueError:
                continue
            if 0 < size < math.inf and (unit in _METRES or unit in ("deg", "degree")):
                found[name] = Resolution(size * _METRES.get(unit, 1), unit not in _METRES)
    return found


def parse_geospatial(text: str | bytes) -> Georeference:
    """Blank text says nothing. Text that cannot be trusted raises an `AfterdiveError` with no path."""
    from defusedxml import ElementTree

    if not (text := values.as_text(text).strip("\ufeff\0 \t\r\n")):
        return Georeference()
    try:
        root = ElementTree.fromstring(text)
    except ParseError as error:
        raise _refusal("is not well-formed XML") from error
    except ValueError as error:
        raise _refusal("declares XML entities, which are not read") from error
    epsg, steps = _system(root), _resolutions(root)
    return Georeference(epsg, _corners(root, epsg), _centre(root, epsg), steps.get("row"), steps.get("column"))


def read_geospatial(dataset: h5py.Dataset, index: int) -> Georeference:
    """One entry of a GeospatialInfo dataset. It raises as `parse_geospatial` does, or one of the library's errors."""
    if not 0 <= index < (dataset.size or 0):
        return Georeference()
    text = dataset[np.unravel_index(index, dataset.shape)]
    if not isinstance(text, str | bytes):
        raise _refusal("does not hold text")
    return parse_geospatial(text)


def _dimension(name: str, size: int, resolution: Resolution | None) -> str:
    measure = ""
    if resolution is not None:
        unit = "degree" if resolution.in_degrees else "meter"
        measure = f'<resolution><gco:Measure uom="{unit}">{float(resolution.size)!r}</gco:Measure></resolution>'
    return (
        "<axisDimensionProperties><MD_Dimension>"
        f'<dimensionName><MD_DimensionNameTypeCode {_CODE_LIST} codeListValue="{name}"/></dimensionName>'
        f"<dimensionSize><gco:Integer>{size}</gco:Integer></dimensionSize>{measure}"
        "</MD_Dimension></axisDimensionProperties>"
    )


def _point(element: str, id: str, points: Sequence[Point]) -> str:
    text = " ".join(f"{float(first)!r},{float(second)!r}" for first, second in points)
    coordinates = f'<gml:coordinates decimal="." cs="," ts=" ">{text}</gml:coordinates>'
    return f'<{element}><gml:Point gml:id="{id}">{coordinates}</gml:Point></{element}>'


def geospatial_xml(reference: Georeference, shape: Sequence[int]) -> str:
    """`shape` is (rows, columns), with a third, vertical size for a cloud."""
    steps = (reference.row_resolution, reference.column_resolution, reference.row_resolution)
    dimensions = "".join(map(_dimension, ("row", "column", "vertical"), shape, steps))
    points = "" if reference.corners is None else _point("cornerPoints", "botleft-topright", reference.corners)
    if reference.centre is not None:
        points += _point("centerPoint", "centerPoint", [(reference.centre[1], reference.centre[0])])
    code = "WGS84G" if reference.epsg == GEODETIC else reference.epsg
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<MD_Metadata xmlns="http://www.isotc211.org/2005/gmd" xmlns:gco="http://www.isotc211.org/2005/gco" '
        'xmlns:gml="http://www.opengis.net/gml">'
        '<contact gco:nilReason="inapplicable"/><dateStamp gco:nilReason="inapplicable"/>'
        "<spatialRepresentationInfo><MD_Georectified>"
        f"<numberOfDimensions><gco:Integer>{len(shape)}</gco:Integer></numberOfDimensions>{dimensions}"
        f'<cellGeometry><MD_CellGeometryCode {_CODE_LIST} codeListValue="point"/></cellGeometry>'
        "<transformationParameterAvailability><gco:Boolean>false</gco:Boolean></transformationParameterAvailability>"
        f"<checkPointAvailability><gco:Boolean>false</gco:Boolean></checkPointAvailability>{points}"
        "<pointInPixel><MD_PixelOrientationCode>center</MD_PixelOrientationCode></pointInPixel>"
        "</MD_Georectified></spatialRepresentationInfo>"
        "<referenceSystemInfo><MD_ReferenceSystem><referenceSystemIdentifier><RS_Identifier>"
        f"<code><gco:CharacterString>{code}</gco:CharacterString></code>"
        "</RS_Identifier></referenceSystemIdentifier></MD_ReferenceSystem></referenceSystemInfo>"
        '<identificationInfo gco:nilReason="inapplicable"/></MD_Metadata>'
    )


def write_geospatial(group: h5py.Group, references: Sequence[Georeference], shape: Sequence[int]) -> None:
    """The GeospatialInfo dataset: one entry for each frame, map or cloud of this shape."""
    texts = np.array([geospatial_xml(reference, shape).encode() for reference in references], "S")
    group.create_dataset("GeospatialInfo", data=texts, maxshape=(None,), chunks=(16,), compression="gzip")

"""Geopsy's Dinver targets: columns of frequency, slowness and spread, or the .target archive that holds them as XML."""

import contextlib
import math
import re
import statistics
import tarfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from seisweep._errors import InputError
from seisweep._formats.observed_dispersion.point import Branches, Point, checked_point, inverse
from seisweep._formats.text import CELL_ERROR, NumberReader, is_number, separator_of, split_fields

_LARGEST_SLOWNESS_S_M = 0.025  # a larger second column is taken for a velocity, which needs a heading
_COMMENT = re.compile(rf'(^[ \t"]*| )(?!{CELL_ERROR})#.*')
_MAX_XML_BYTES = 2**26


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Every line from the first of numbers on, except comments."""
    started = False
    for line, content in enumerate(text.split("\n"), 1):
        content = _COMMENT.sub("", content)
        fields = split_fields(content, separator_of(content))
        started = started or sum(map(is_number, fields[:3])) >= 2
        if started and fields:
            yield line, fields


def recognises(text: str) -> bool:
    seconds = [fields[1] for _, fields in _rows(text) if len(fields) > 1 and is_number(fields[1])]
    values = [float(field.lower().replace(",", ".").replace("d", "e")) for field in seconds]
    return bool(values) and statistics.median(values) < _LARGEST_SLOWNESS_S_M


def read_columns(path: Path, text: str) -> Iterator[Point]:
    read_number, branches = NumberReader(path), Branches(path, text)
    for line, fields in _rows(text):
        if len(fields) < 3:
            raise InputError(f"{path}, line {line}: a Dinver target needs a frequency, a slowness and its spread")
        numbers = [read_number(field, line) for field in fields[:3]]
        yield _point(
            f"{path}, line {line}", branches.wave(line), branches.mode(line), branches.velocity(line), *numbers
        )


def _point(place: str, wave: str, mode: float, velocity: str, hz: float, slowness_s_m: float, spread: float) -> Point:
    """The spread is a deviation of slowness in Geopsy 2, and a factor in Geopsy 3; only a factor can reach 1.

    For a relative error e of velocity, the first is slowness * e / (1 - e^2), the second (1 + e + 1 / (1 - e)) / 2.
    """
    if spread >= 1:
        error = spread - math.hypot(spread - 1, 1)
    else:
        share = spread * inverse(slowness_s_m)
        if share >= 1:
            raise InputError(f"{place}: the spread {spread:g} is neither a factor above 1 nor less than the slowness")
        error = 2 * share / (1 + math.hypot(1, 2 * share))
    km_s = 1e-3 * inverse(slowness_s_m)
    return checked_point(place, wave, mode, inverse(hz), velocity, km_s, error * km_s)


def is_archive(path: Path) -> bool:
    with contextlib.suppress(OSError, ValueError), path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"
    return False


def read_archive(path: Path) -> Iterator[Point]:
    """The valid points of the enabled dispersion curves."""
    read_number, targets = NumberReader(path), _contents(path)
    curves = [
        curve
        for target in targets.iter()
        if target.tag == "DispersionTarget" or (target.tag == "ModalCurveTarget" and target.get("type") == "dispersion")
        for curve in target.iter("ModalCurve")
    ]
    for number, curve in enumerate(curves, 1):
        place, modes = f"{path}, curve {number}", curve.findall("Mode")
        if curve.findtext("enabled") == "false":
            continue
        if len(modes) != 1:
            raise InputError(f"{place}: it must be assigned to one mode, not {len(modes)}")
        wave = modes[0].findtext("polarization") or modes[0].findtext("polarisation") or ""
        for point in curve:
            if point.tag in ("StatPoint", "RealStatisticalPoint") and point.findtext("valid") != "false":
                texts = [modes[0].findtext("index"), *map(point.findtext, ("x", "mean", "stddev"))]
                fields = [(text or "").strip() for text in texts]
                if not all(map(is_number, fields)):
                    raise InputError(f"{place}: its mode's index, or a point's x, mean or stddev, is not a number")
                mode, *numbers = (read_number(field, 1) for field in fields)
                yield _point(place, wave, mode, modes[0].findtext("slowness") or "", *numbers)


def _contents(path: Path) -> ElementTree.Element:
    try:
        with tarfile.open(path, "r:gz") as archive:
            member = archive.next()
            if member is None or not member.isfile() or member.size > _MAX_XML_BYTES:
                raise tarfile.TarError(f"it does not start with a file of at most {_MAX_XML_BYTES:,} bytes")
            return ElementTree.parse(archive.extractfile(member) or "").getroot()
    except (tarfile.TarError, ElementTree.ParseError, OSError, EOFError, zlib.error, LookupError, ValueError) as error:
        raise InputError(f"{path} is compressed, but is not a Dinver target: {error}") from None

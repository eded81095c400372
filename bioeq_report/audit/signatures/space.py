"""Blank paper in a report: a signature is shown there, and nowhere else."""

from collections.abc import Sequence
from dataclasses import dataclass

import pypdfium2
from PIL import Image

# In points. The margins are the built-in style's, which leave out its header and footer.
_LEFT, _TOP, _BOTTOM = 71, 60, 56
_GAP = 5
_FAINT = 8  # grey levels, of 255


@dataclass(frozen=True)
class Place:
    """In points from the page's lower left corner. The first page is 0."""

    page: int
    left: int
    bottom: int
    right: int
    top: int

    def overlaps(self, other: "Place") -> bool:
        across = self.left < other.right and other.left < self.right
        return (
            self.page == other.page
            and across
            and self.bottom < other.top
            and other.bottom < self.top
        )


def is_free(report: bytes, place: Place, taken: Sequence[Place]) -> bool:
    with pypdfium2.PdfDocument(report) as pages:
        paper = _picture(pages, place.page)
    area = (place.left, paper.height - place.top, place.right, paper.height - place.bottom)
    return _is_blank(paper, area) and not any(map(place.overlaps, taken))


def free_place(report: bytes, width: int, height: int, taken: Sequence[Place]) -> Place | None:
    """On the first page that has room: below its text, or else in a gap across the page."""
    with pypdfium2.PdfDocument(report) as pages:
        for number in range(len(pages)):
            paper = _picture(pages, number)
            for top in _blank_bands(paper, height):
                for left in range(_LEFT, paper.width - width - 3 * _GAP, width + 2 * _GAP):
                    place = Place(number, left, top - height, left + width, top)
                    spaced = Place(number, left, place.bottom - _GAP, place.right, top + _GAP)
                    if not any(map(spaced.overlaps, taken)):
                        return place
    return None


def _blank_bands(paper: Image.Image, height: int) -> list[int]:
    """The upper edges of the strips that have room, best first."""

    def blank(top: int, bottom: int) -> bool:
        edges = (_LEFT - _GAP, paper.height - top, paper.width - 2 * _GAP, paper.height - bottom)
        return _is_blank(paper, edges)

    tops = range(paper.height - _TOP, _BOTTOM + height, -1)
    found = [top for top in tops if blank(top + _GAP, top - height - _GAP)]
    return sorted(found, key=lambda top: not blank(top + 3 * _GAP, _BOTTOM))


def _picture(pages: pypdfium2.PdfDocument, number: int) -> Image.Image:
    """One pixel to the point."""
    picture: Image.Image = pages[number].render(scale=1).to_pil().convert("L")
    return picture


def _is_blank(paper: Image.Image, area: tuple[int, int, int, int]) -> bool:
    """Of one colour, since a house style may tint its pages."""
    levels = [level for level, count in enumerate(paper.crop(area).histogram()) if count]
    return bool(levels) and levels[-1] - levels[0] <= _FAINT

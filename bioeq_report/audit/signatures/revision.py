"""Whether a PDF's last revision added one signature's field, and changed nothing that is shown.

A signature vouches for whatever was changed with it, so this is checked apart. pyHanko's own
comparison follows every path through the pages, which takes many seconds for a short report.
"""

import io

import pikepdf
from pikepdf import Object

from bioeq_report.audit.signatures.space import Place


def added_field(before: bytes, after: bytes, name: str) -> Place | None:
    """Where the field is shown, or None if anything else was changed."""
    with (
        pikepdf.open(io.BytesIO(before), inherit_page_attributes=False) as old,
        pikepdf.open(
            io.BytesIO(after), inherit_page_attributes=False, attempt_recovery=False
        ) as new,
    ):
        form, old_form = new.Root.AcroForm, old.Root.get("/AcroForm", pikepdf.Dictionary())
        field = form.Fields[-1]
        page = pikepdf.Page(field.P).index
        sheet, old_sheet = new.pages[page].obj, old.pages[page].obj
        holders = [old.Root, old_form, old_form.get("/Fields"), old_sheet, old_sheet.get("/Annots")]
        holders += [old.trailer.get("/Info"), old.Root.get("/Metadata")]  # who wrote it, and when
        may_change = {holder.objgen for holder in holders if holder is not None}
        kept = {(number, 0) for number in range(1, int(old.trailer.Size))} - may_change
        sound = (
            str(field.T) == name
            and "/Kids" not in field
            and set(form.keys()) <= {"/Fields", "/SigFlags"}
            and _same_but(old.Root, new.Root, {"/AcroForm", "/Extensions", "/Metadata", "/Version"})
            and _same_but(old_sheet, sheet, {"/Annots"})
            and _listed(form, "/Fields") == [*_listed(old_form, "/Fields"), field.unparse()]
            and _listed(sheet, "/Annots") == [*_listed(old_sheet, "/Annots"), field.unparse()]
            and all(_content(old.get_object(n)) == _content(new.get_object(n)) for n in kept)
        )
        edges = (round(float(edge)) for edge in field.Rect.as_list())
        return Place(page, *edges) if sound else None


def _same_but(old: Object, new: Object, keys: set[str]) -> bool:
    def rest(one: Object) -> bytes:
        return pikepdf.Dictionary({k: v for k, v in one.items() if k not in keys}).unparse()

    return rest(old) == rest(new)


def _listed(holder: Object, key: str) -> list[bytes]:
    return [each.unparse() for each in holder[key].as_list()] if key in holder else []


def _content(one: object) -> object:
    """What an object refers to is named by its number, and compared in its own turn."""
    if isinstance(one, pikepdf.Stream):
        return one.stream_dict.unparse(resolved=True) + one.read_raw_bytes()
    return one.unparse(resolved=True) if isinstance(one, Object) else one

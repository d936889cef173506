"""The form for a new sweep. Each edit posts all of it, and gets it back checked."""

from flask import Blueprint, render_template, request, url_for
from werkzeug.wrappers import Response

from chargesweep.files.formats.text import decode
from chargesweep.store.admission import live_versions
from chargesweep.store.fleet import catalogue
from chargesweep.store.plans import stored_spec
from chargesweep.sweeps.spec import Spec
from chargesweep.sweeps.spec_files import preset
from chargesweep_web import actions
from chargesweep_web.api.endpoints import Query
from chargesweep_web.context import database
from chargesweep_web.pages.drafts import SETTINGS, Draft
from chargesweep_web.pages.editor import Check, Editor
from chargesweep_web.pages.paging import asked
from chargesweep_web.pages.typed_values import all_choices
from chargesweep_web.pages.uploads import SLOTS, uploads_in, uploads_of, with_file

blueprint = Blueprint("form", __name__)
_BLANK = Spec(
    algorithms=["round-pick", "weight-greedy"], repetitions=30, vary={"chargers": [8, 12, 16, 20]}
)


class Origin(Query):
    preset: str | None = None
    extend: int | None = None


@blueprint.get("/sweeps/new")
def new() -> str:
    origin = asked(Origin)
    if origin.extend is not None:
        spec, source = stored_spec(database(), origin.extend), f"sweep {origin.extend}"
    else:
        spec, source = preset(origin.preset) if origin.preset else _BLANK, "the preset"
    editor = Editor(Draft.of_spec(spec, catalogue(database())), uploads_of(spec.site, source))
    return _page(editor, editor.check())


@blueprint.post("/sweeps/new")
def revise() -> str | Response:
    """``do`` names the button that was pressed. Without one, the form is only checked."""
    form = request.form
    editor = Editor(Draft.of_form(form, catalogue(database())), uploads_in(form), form.get("toml"))
    command, _, key = form.get("do", "").partition(":")
    _obey(editor, command, key)
    check = editor.check()
    if command == "submit" and check.spec:
        sweep, _ = actions.submit(check.spec.to_dict())
        return Response(
            status=201, headers={"Location": url_for("sweep.curves", sweep_id=sweep.id)}
        )
    return _page(editor, check)


def _obey(editor: Editor, command: str, key: str) -> None:
    slot = next((slot for slot in SLOTS if slot == key), None)
    if command == "show-toml":
        editor.show_toml()
    elif command == "show-fields":
        editor.show_fields()
    elif command == "read-spec" and (file := request.files.get("spec")):
        editor.toml, editor.uploads = decode(file.read(), (file.filename or "")[-200:]), {}
        editor.show_fields()
    elif command == "read-site" and slot and (file := request.files.get(f"site.{slot}.file")):
        editor.uploads = with_file(editor.uploads, slot, file, request.form)
    elif command == "remove-site" and slot:
        editor.uploads.pop(slot, None)
    else:
        editor.draft.change(command, key)


def _page(editor: Editor, check: Check) -> str:
    return render_template(
        "form/page.html",
        editor=editor,
        draft=editor.draft,
        check=check,
        problems=check.problems,
        extends=asked(Origin).extend,
        settings=SETTINGS,
        slots=SLOTS,
        all_choices=all_choices,
        live_versions=live_versions(database()),
    )

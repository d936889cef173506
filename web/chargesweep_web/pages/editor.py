"""The form's state, in either of its two views, and what checking it comes to."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from chargesweep.errors import InputError
from chargesweep.files.formats.documents import parse_document
from chargesweep.files.positions import EVERY_ROLE
from chargesweep.model.deployments import NO_SITE, Site
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.sites import settled_by, site_from
from chargesweep.sweeps.spec import Spec, spec_from
from chargesweep_web import actions
from chargesweep_web.pages.drafts import Draft, Problems
from chargesweep_web.pages.formats import toml_text
from chargesweep_web.pages.maps import Places, SiteMap, site_map
from chargesweep_web.pages.uploads import Uploads, site_of, uploads_of


@dataclass
class Check:
    """``spec`` and ``plan`` are there only if the sweep can be submitted."""

    problems: Problems = field(default_factory=dict)
    site: Site = NO_SITE
    spec: Spec | None = None
    plan: Plan | None = None
    warnings: list[str] = field(default_factory=list)
    storage_bytes: int = 0

    @property
    def settled(self) -> dict[str, str]:
        return settled_by(self.site)

    @cached_property
    def map(self) -> SiteMap | None:
        """The real points. Once there is a plan, with those of its first deployment."""
        site = self.plan.site if self.plan else self.site
        if not any(nodes and nodes.placed for nodes in (site.chargers, site.sensors)):
            return None
        with suppress(InputError):
            if self.plan:
                return site_map(self.plan.instance(0))
        return SiteMap.model_validate({r: Places.of(getattr(site, r)) for r in EVERY_ROLE})


@dataclass
class Editor:
    draft: Draft
    uploads: Uploads
    toml: str | None = None
    """The text, while the TOML view is shown. It then stands for the draft."""

    def check(self) -> Check:
        found = Check(
            {f"site.{slot}.file": e.problem for slot, e in self.uploads.items() if e.problem}
        )
        try:
            found.site = site_from(site_of(self.uploads))
            table = self._table(found)
            if not found.problems:
                spec = spec_from(table)
                found.plan, found.warnings, found.storage_bytes = actions.planned(spec)
                found.spec = spec
        except InputError as error:
            about_site = error.field.startswith("site") and found.site is NO_SITE
            in_text = self.toml is not None and not about_site
            found.problems["toml" if in_text else self.draft.field_for(error)] = str(error)
        return found

    def show_toml(self) -> None:
        if self.toml is None:
            self.toml = toml_text(self.draft.table(self.check().settled)[0])

    def show_fields(self) -> None:
        """Only a sound spec leaves the TOML view, since the fields could not hold all else."""
        if self.toml is not None and (spec := self.check().spec):
            if spec.site != site_of(self.uploads):
                self.uploads = uploads_of(spec.site, "the spec")
            self.draft, self.toml = Draft.of_spec(spec, self.draft.catalogue), None

    def _table(self, found: Check) -> dict[str, Any]:
        if self.toml is None:
            table, problems = self.draft.table(found.settled)
            found.problems |= problems
        else:
            table = parse_document(self.toml.encode(), "The spec")
        written, uploaded = table.get("site", {}), site_of(self.uploads)
        if not (uploaded and isinstance(written, dict)):
            return table
        # An upload stands in for a file that the text names, and gives way to points in the text.
        own = {
            name: part
            for name, part in written.items()
            if name not in uploaded or not _names_a_file(part)
        }
        return table | {"site": uploaded | own}


def _names_a_file(part: object) -> bool:
    return isinstance(part, str) or (isinstance(part, dict) and "file" in part)

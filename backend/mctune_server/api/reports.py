"""Experiments as text to take away: a TOML file, a command, and LaTeX tables."""

import tomli_w
from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from mctune_server.api.bodies import AnySpec
from mctune_server.api.dependencies import Reading, TheExperiment, TheService
from mctune_server.api.tables import attachment
from mctune_server.experiments.registry import KINDS
from mctune_server.views import latex
from mctune_server.views.exports import each_match
from mctune_server.views.studies import StudyDetails
from mctune_server.views.tournaments import TournamentDetails

router = APIRouter(tags=["downloads"])

#: Printed even at their defaults, since a reader wants to see them.
_ALWAYS = {"size", "sims", "seed", "opponent"}


class Recipe(BaseModel):
    toml: str = Field(description="For `mctune run`.")
    command: str = Field(description="Writes that file and runs it, in a POSIX shell.")


class TexResponse(PlainTextResponse):
    media_type = "application/x-tex"


@router.post("/recipes")
def write_recipe(spec: AnySpec) -> Recipe:
    """The specification as a file and as a command. Nothing is stored."""
    given = spec.model_dump(mode="json", exclude_none=True, exclude_defaults=True)
    usual = spec.model_dump(mode="json", exclude_none=True, include=_ALWAYS)
    toml, file = tomli_w.dumps({"kind": spec.kind} | given | usual), f"{spec.kind}.toml"
    # The quoted marker keeps the shell from expanding anything, and no line of this TOML is a bare word.
    return Recipe(toml=toml, command=f"cat > {file} <<'END' && mctune run {file}\n{toml}END")


@router.get("/experiments/{experiment_id}/results.tex", response_class=TexResponse)
def results_tex(experiment: TheExperiment, db: Reading, service: TheService) -> TexResponse:
    """Tables for a paper. They need `\\usepackage{booktabs}`."""
    kind = KINDS[experiment.kind]
    details = kind.details(kind.resolved_of(experiment), db, experiment)
    if isinstance(details, StudyDetails):
        tables = latex.study_tables(experiment.name, details)
    elif isinstance(details, TournamentDetails):
        tables = latex.tournament_tables(experiment.name, details)
    else:
        matches = each_match(service.database, experiment.id)
        results = [(match.spec.player.text, match.spec.opponent.text, match.summary) for match in matches]
        tables = [latex.results_table(experiment.name, results)]
    body = "\n".join([f"% Needs {latex.PREAMBLE}.", *tables])
    return TexResponse(body, headers=attachment(experiment, "results.tex"))

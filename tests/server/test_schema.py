"""Schemathesis makes up requests from our own OpenAPI description, and checks the answers against it."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from tests.server.bench import MATCH

pytestmark = pytest.mark.slow

HOST = {"Host": "localhost"}


@pytest.fixture(scope="module")
def api(shared_bench):
    """With experiments of each kind, so that small ids find something."""
    shared_bench.match(games=4)
    shared_bench.worker().play_all()
    players = {key: MATCH[key] for key in ("size", "komi", "sims", "opening_moves")}
    shared_bench.create(kind="study", family="softmax:rollout=1", opponent=MATCH["opponent"], **players)
    shared_bench.create(kind="tournament", players=[MATCH["player"], MATCH["opponent"]], **players)
    config = schemathesis.Config.from_dict({"phases": {"coverage": {"enabled": False}}})
    return schemathesis.openapi.from_asgi("/openapi.json", shared_bench.http.app, config=config, headers=HOST)


# The stream of events has no end to wait for.
schema = schemathesis.pytest.from_fixture("api").exclude(path="/api/events")


@schema.parametrize()
@settings(max_examples=15, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
def test_no_request_breaks_the_server_or_its_description(case):
    checks = [not_a_server_error, status_code_conformance, response_schema_conformance]
    case.call_and_validate(headers=HOST, checks=checks)

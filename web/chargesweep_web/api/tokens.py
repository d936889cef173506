"""The caller's own API tokens."""

from dataclasses import dataclass

from flask import Blueprint
from pydantic import BaseModel, ConfigDict, Field

from chargesweep.store import accounts
from chargesweep_web.api.endpoints import checked, endpoint
from chargesweep_web.context import database, team_user

blueprint = Blueprint("tokens", __name__)


class TokenRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    name: str = Field(min_length=1, max_length=100, description="What the token is for.")


@dataclass(frozen=True)
class NewToken(accounts.Token):
    """`token` is the secret, which is shown this once."""

    token: str


@endpoint(blueprint, "GET", "/tokens")
def tokens() -> list[accounts.Token]:
    """List your tokens. Local mode has none."""
    return accounts.list_tokens(database(), team_user().id)


@endpoint(blueprint, "POST", "/tokens", body=TokenRequest, status=201)
def create(data: object) -> NewToken:
    """Make a token."""
    name = checked(TokenRequest, data).name
    token, secret = accounts.create_token(database(), team_user().id, name)
    return NewToken(**vars(token), token=secret)


@endpoint(blueprint, "DELETE", "/tokens/<int:token_id>", status=204)
def revoke(token_id: int) -> None:
    """Revoke one of your tokens."""
    accounts.revoke_token(database(), team_user().id, token_id)

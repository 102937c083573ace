"""Who is calling, and what they may do."""

from dataclasses import dataclass

from seisweep_server.errors import ForbiddenError


@dataclass(frozen=True)
class Caller:
    name: str | None
    role: str  # read-only, read-write or admin

    def must_write(self) -> None:
        if self.role == "read-only":
            raise ForbiddenError(f"the token of {self.name!r} is read-only")

    def must_own(self, what: str, owner: str | None) -> None:
        if self.role != "admin" and owner != self.name:
            who = f"its owner, {owner!r}, or an admin" if owner else "an admin"
            raise ForbiddenError(f"only {who} may change {what}")


ANYONE = Caller(None, "admin")  # on a server that asks for no token

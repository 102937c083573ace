"""Results of `arrivals`."""

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    """None yet."""

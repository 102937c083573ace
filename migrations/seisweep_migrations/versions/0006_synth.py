"""Results of `synth`."""

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    """None yet."""

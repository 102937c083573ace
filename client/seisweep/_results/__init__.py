"""Results as other libraries hold them, and as files."""

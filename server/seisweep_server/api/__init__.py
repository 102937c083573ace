"""The gRPC servicers: thin, with errors mapped in one place."""

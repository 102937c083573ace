"""The gRPC API: .proto files, their generated stubs, and conversions to NumPy."""

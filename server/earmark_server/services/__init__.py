"""The three gRPC services, and what each call goes through."""

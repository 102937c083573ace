"""Options that both ends of a connection use."""

MAX_MESSAGE_BYTES = 256 * 2**20
MESSAGE_SIZE_OPTIONS = [
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.max_send_message_length", MAX_MESSAGE_BYTES),
]

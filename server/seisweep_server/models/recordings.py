"""The records of an array."""

from seisweep_kernels.earth.changes import Change
from seisweep_kernels.stacking.recordings import Channel, Recordings, Segment
from seisweep_proto.arrays import pack_array, unpack_array
from seisweep_proto.v1 import recordings_pb2, sweep_pb2
from seisweep_server.errors import InvalidFieldError

BOUNDARIES = ()

_OPTIONAL = ("latitude_deg", "longitude_deg", "east_km", "north_km", "gain", "weight")


def decode(message: recordings_pb2.Recordings) -> Recordings:
    return Recordings(tuple(map(_decode_channel, message.channels)))


def _decode_channel(message: recordings_pb2.RecordedChannel) -> Channel:
    try:
        segments = [Segment(part.start_unix_ns, part.dt_s, unpack_array(part.samples)) for part in message.segments]
    except ValueError as error:
        raise InvalidFieldError("model", f"channel {message.name[:200]!r}: samples: {error}") from None
    segments.sort(key=lambda segment: segment.start_unix_ns)
    given = {name: getattr(message, name) for name in _OPTIONAL if message.HasField(name)}  # type: ignore[arg-type]
    return Channel(message.name, tuple(segments), **given)


def encode(model: Recordings) -> recordings_pb2.Recordings:
    message = recordings_pb2.Recordings()
    for channel in model.channels:
        encoded = message.channels.add(name=channel.name, **{name: getattr(channel, name) for name in _OPTIONAL})
        for part in channel.segments:
            encoded.segments.add(start_unix_ns=part.start_unix_ns, dt_s=part.dt_s, samples=pack_array(part.samples))
    return message


def change(model: Recordings, target: sweep_pb2.ModelProperty, change: Change) -> Recordings:
    raise InvalidFieldError("model", "recordings have no property to vary; vary a field of the request")

"""Puts the services, the store and the dispatcher together behind one address."""

from concurrent.futures import ThreadPoolExecutor

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from seisweep_proto.channel import MESSAGE_SIZE_OPTIONS
from seisweep_proto.v1 import (
    model_service_pb2_grpc,
    modelling_service_pb2_grpc,
    result_service_pb2_grpc,
    sweep_service_pb2_grpc,
)
from seisweep_server.api.modelling import ModellingServicer
from seisweep_server.api.models import ModelServicer
from seisweep_server.api.results import ResultServicer
from seisweep_server.api.status import StatusInterceptor
from seisweep_server.api.sweeps import SweepServicer
from seisweep_server.errors import InvalidFieldError
from seisweep_server.store import Store
from seisweep_server.sweeps.cluster import usable_cores
from seisweep_server.sweeps.dispatcher import Dispatcher

_SERVICES = tuple(f"seisweep.v1.{name}Service" for name in ("Model", "Modelling", "Sweep", "Result"))
_CONCURRENT_CALLS = 64


class Server:
    """A listening server. An embedded one opens its database on first use, and runs only the sweeps it is asked to."""

    def __init__(self, listen: str, db: str | None, workers: int | None, embedded: bool) -> None:
        if workers is not None and workers < 1:
            raise InvalidFieldError("workers", "must be at least 1")
        self._store = Store(db)
        if not embedded:
            _ = self._store.database
        options = [*MESSAGE_SIZE_OPTIONS, ("grpc.so_reuseport", 0)]  # two servers must not share a port unawares
        self._grpc = grpc.server(ThreadPoolExecutor(_CONCURRENT_CALLS), [], [StatusInterceptor()], options)
        try:
            self.port = self._grpc.add_insecure_port(listen)
        except RuntimeError:
            raise InvalidFieldError("listen", f"cannot listen on {listen}: is it HOST:PORT, and free?") from None
        self._dispatcher = Dispatcher(self._store, workers or usable_cores(), runs_every_job=not embedded)

        store, server = self._store, self._grpc
        model_service_pb2_grpc.add_ModelServiceServicer_to_server(ModelServicer(store), server)
        modelling_service_pb2_grpc.add_ModellingServiceServicer_to_server(ModellingServicer(store), server)
        sweep_service_pb2_grpc.add_SweepServiceServicer_to_server(SweepServicer(store, self._dispatcher), server)
        result_service_pb2_grpc.add_ResultServiceServicer_to_server(ResultServicer(store), server)
        self._health = health.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        for service in ("", *_SERVICES):
            self._health.set(service, health_pb2.HealthCheckResponse.SERVING)
        reflection.enable_server_reflection((*_SERVICES, health.SERVICE_NAME, reflection.SERVICE_NAME), server)
        server.start()

    def stop(self, grace_s: float = 0.0) -> None:
        self._health.enter_graceful_shutdown()
        self._grpc.stop(grace_s).wait()
        self._dispatcher.stop()
        self._store.close()

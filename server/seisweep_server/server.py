"""Puts the services, the store and the dispatcher together behind one address."""

import logging
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from seisweep_proto.channel import KEEPALIVE_OPTIONS, MESSAGE_SIZE_OPTIONS, is_loopback
from seisweep_proto.v1 import (
    model_service_pb2_grpc,
    modelling_service_pb2_grpc,
    result_service_pb2_grpc,
    sweep_service_pb2_grpc,
)
from seisweep_server.api.calls import CallInterceptor
from seisweep_server.api.modelling import ModellingServicer
from seisweep_server.api.models import ModelServicer
from seisweep_server.api.results import ResultServicer
from seisweep_server.api.sweeps import SweepServicer
from seisweep_server.errors import InvalidFieldError
from seisweep_server.limits import Limits, usable_cores
from seisweep_server.metrics import Metrics
from seisweep_server.runners.direct import DirectCalls
from seisweep_server.store import Store
from seisweep_server.sweeps.cluster import Cluster, OutsideCluster, OwnCluster
from seisweep_server.sweeps.dispatcher import Dispatcher

_SERVICES = tuple(f"seisweep.v1.{name}Service" for name in ("Model", "Modelling", "Sweep", "Result"))
_SPARE_THREADS = 16  # to refuse calls past the limit, and to answer health checks
_MOST_WORKERS = 1024

_log = logging.getLogger("seisweep.server")


@dataclass(frozen=True)
class Settings:
    """An embedded server opens its database on first use, runs only the sweeps that it is asked to, and computes
    direct calls in its own process, which saves starting another.
    """

    listen: str
    db: str | None
    workers: int | None
    embedded: bool = False
    computes_sweeps: bool = True
    scheduler: str | None = None
    tls_cert: str | None = None
    tls_key: str | None = None
    require_token: bool = False
    allow_insecure: bool = False
    metrics: str | None = None
    limits: Sequence[str] = ()

    def check(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= _MOST_WORKERS:
            raise InvalidFieldError("workers", f"must be from 1 to {_MOST_WORKERS}")
        if self.workers is not None and self.scheduler:
            raise InvalidFieldError("workers", "is for the server's own cluster, not for one given by --scheduler")
        if bool(self.tls_cert) != bool(self.tls_key):
            raise InvalidFieldError("tls", "needs both --tls-cert and --tls-key")
        if not is_loopback(self.listen) and not (self.tls_cert and self.require_token):
            if not self.allow_insecure:
                raise InvalidFieldError(
                    "listen",
                    f"other machines can reach {self.listen}, so it needs --tls-cert, --tls-key and --require-token "
                    "(or --allow-insecure)",
                )
            _log.warning("Other machines can reach this server, and it lacks TLS or tokens")

    def start_cluster(self) -> Cluster:
        return OutsideCluster(self.scheduler) if self.scheduler else OwnCluster(self.workers or usable_cores())


def _credentials(certificate: str, key: str) -> grpc.ServerCredentials:
    import ssl

    try:
        # gRPC would only say that it cannot listen.
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
        return grpc.ssl_server_credentials([(Path(key).read_bytes(), Path(certificate).read_bytes())])
    except OSError as error:
        raise InvalidFieldError(
            "tls", f"{certificate} and {key} are not a PEM certificate and its key: {error}"
        ) from None


class Server:
    def __init__(self, settings: Settings) -> None:
        settings.check()
        limits = Limits.read([os.environ.get("SEISWEEP_LIMITS", ""), *settings.limits])
        credentials = (
            _credentials(settings.tls_cert, settings.tls_key) if settings.tls_cert and settings.tls_key else None
        )
        with ExitStack() as resources:
            store = Store(settings.db)
            resources.callback(store.close)
            if not settings.embedded:
                _ = store.database
            if metrics := Metrics(settings.metrics) if settings.metrics else None:
                resources.callback(metrics.close)
                _log.info("metrics at http://%s/metrics", metrics.address)
            direct = DirectCalls(limits, in_process=settings.embedded)
            resources.callback(direct.close)

            threads = limits.calls + _SPARE_THREADS
            self._grpc = server = grpc.server(
                ThreadPoolExecutor(threads),
                interceptors=[CallInterceptor(store, limits, settings.require_token, metrics)],
                # Two servers must not share a port unawares.
                options=[*MESSAGE_SIZE_OPTIONS, *KEEPALIVE_OPTIONS, ("grpc.so_reuseport", 0)],
                maximum_concurrent_rpcs=4 * threads,
            )
            listen = settings.listen
            try:
                self.port = (
                    server.add_secure_port(listen, credentials) if credentials else server.add_insecure_port(listen)
                )
            except RuntimeError:
                raise InvalidFieldError("listen", f"cannot listen on {listen}: is it HOST:PORT, and free?") from None
            self._resources = resources.pop_all()

        self._dispatcher = Dispatcher(
            store, settings.start_cluster, not settings.embedded, limits.compute_seconds, metrics
        )
        if not settings.computes_sweeps:
            self._dispatcher.drain(0.0)
        self._stopping = threading.Event()
        servicers: dict[Any, Any] = {
            model_service_pb2_grpc.add_ModelServiceServicer_to_server: ModelServicer(store, limits),
            modelling_service_pb2_grpc.add_ModellingServiceServicer_to_server: ModellingServicer(store, limits, direct),
            sweep_service_pb2_grpc.add_SweepServiceServicer_to_server: SweepServicer(
                store, limits, self._dispatcher, self._stopping
            ),
            result_service_pb2_grpc.add_ResultServiceServicer_to_server: ResultServicer(store),
        }
        for add, servicer in servicers.items():
            add(servicer, server)
        self._health = health.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        for service in ("", *_SERVICES):
            self._health.set(service, health_pb2.HealthCheckResponse.SERVING)
        reflection.enable_server_reflection((*_SERVICES, health.SERVICE_NAME, reflection.SERVICE_NAME), server)
        server.start()

    def stop(self, grace_s: float) -> None:
        """Take no new call or chunk, and give those under way `grace_s` to end."""
        self._health.enter_graceful_shutdown()
        self._dispatcher.drain(grace_s)
        stopped = self._grpc.stop(grace_s)
        self._dispatcher.join()
        self._stopping.set()
        stopped.wait()
        self._resources.close()

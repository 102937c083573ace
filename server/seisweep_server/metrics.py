"""Prometheus metrics. They hold counts only: no name of a sweep, a model or a person."""

from seisweep_server.errors import InvalidFieldError

_BUCKETS_S = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 1000)


class Metrics:
    """Served over HTTP at HOST:PORT."""

    def __init__(self, listen: str) -> None:
        import prometheus_client as prometheus

        registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        common = {"namespace": "seisweep", "registry": registry}

        def counter(name: str, meaning: str, *labels: str) -> prometheus.Counter:
            return prometheus.Counter(name, meaning, labels, **common)  # type: ignore[arg-type]

        def gauge(name: str, meaning: str) -> prometheus.Gauge:
            return prometheus.Gauge(name, meaning, **common)  # type: ignore[arg-type]

        self.calls = counter("calls", "Calls that have ended.", "method", "code")
        self.call_seconds = prometheus.Histogram(
            "call_seconds", "How long calls took.", ["method"], "seisweep", registry=registry, buckets=_BUCKETS_S
        )
        self.cases = counter("cases", "Cases that this server has stored.", "state")
        self.rows = counter("rows", "Result rows that this server has stored.")
        self.commit_seconds = counter("commit_seconds", "Time spent storing chunks.")
        self.active_sweeps = gauge("active_sweeps", "Sweeps that are queued or running.")
        self.chunks_in_flight = gauge("chunks_in_flight", "Chunks that are with Dask.")
        self.worker_threads = gauge("worker_threads", "Threads of the Dask workers that are accepted.")
        host, _, port = listen.rpartition(":")
        try:
            self._http, _ = prometheus.start_http_server(int(port), host.strip("[]"), registry)
        except OSError as error:
            raise InvalidFieldError("metrics", f"cannot listen on {listen}: {error.strerror}") from None
        self.address = f"{host}:{self._http.server_port}"

    def close(self) -> None:
        self._http.shutdown()
        self._http.server_close()

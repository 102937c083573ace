"""The API as a client in another language meets it."""

import grpc
import pytest
from google.protobuf import descriptor_pool
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from seisweep_proto.v1 import model_service_pb2, result_service_pb2, sweep_service_pb2
from service.samples import crust_axis, planet, sweep

SERVICES = [f"seisweep.v1.{name}Service" for name in ("Model", "Modelling", "Sweep", "Result")]


@pytest.mark.parametrize("service_name", ["", *SERVICES])
def test_health(client, service_name):
    answer = health_pb2_grpc.HealthStub(client._connection.channel).Check(
        health_pb2.HealthCheckRequest(service=service_name)
    )
    assert answer.status == answer.SERVING


def test_reflection_describes_every_service(client):
    database = ProtoReflectionDescriptorDatabase(client._connection.channel)
    assert set(SERVICES) <= set(database.get_services())
    modelling = descriptor_pool.DescriptorPool(database).FindServiceByName("seisweep.v1.ModellingService")
    compute = modelling.methods_by_name["Compute"]
    assert (
        "periods_s"
        in (
            compute.input_type.fields_by_name["operation"].message_type.fields_by_name["dispersion"]
        ).message_type.fields_by_name
    )


def code_of(method, request):
    with pytest.raises(grpc.RpcError) as caught:
        method(request)
    return caught.value.code()


def test_refusals_have_their_codes(service):
    models, sweeps = service._connection.models, service._connection.sweeps
    assert code_of(sweeps.GetSweep, sweep_service_pb2.GetSweepRequest(name="none")) == grpc.StatusCode.NOT_FOUND
    assert code_of(sweeps.SubmitSweep, sweep_service_pb2.SubmitSweepRequest()) == grpc.StatusCode.INVALID_ARGUMENT
    taken = model_service_pb2.SaveModelRequest(name="prem", model={"name": "prem"})
    assert code_of(models.SaveModel, taken) == grpc.StatusCode.ALREADY_EXISTS


def test_lists_come_in_pages(service, name):
    for label in ("Zeta", "alpha", "_under", "quiet", "Ångström"):
        service.save_model(f"{label} {name}", planet())
        service.dispersion(planet(), periods_s=30, save_as=f"{label} {name}")
    connection = service._connection
    pages = list(connection.pages(connection.models.ListModels, model_service_pb2.ListModelsRequest(page_size=2)))
    names = [model.name for page in pages for model in page.models]
    assert names == sorted(names) == service.list_models()["name"].tolist()
    pages = list(connection.pages(connection.sweeps.ListSweeps, sweep_service_pb2.ListSweepsRequest(page_size=2)))
    assert {len(page.sweeps) for page in pages[:-1]} == {2}
    assert [status.name for page in pages for status in page.sweeps] == [s.name for s in service.list_sweeps()]


def test_a_page_token_belongs_to_its_query(service, name):
    service.run_sweep(sweep(name, crust_axis(scale=[1, 1.1])))
    query = service._connection.results.QueryResults
    token = query(result_service_pb2.QueryResultsRequest(name=name, page_size=1)).next_page_token
    for request in ({"page_token": token, "table": "cases"}, {"page_token": token[:-6]}, {"page_token": "é"}):
        assert (
            code_of(query, result_service_pb2.QueryResultsRequest(name=name, **request))
            == grpc.StatusCode.INVALID_ARGUMENT
        )

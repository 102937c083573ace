"""Whatever a request holds, the answer is a result with finite numbers or a refusal: never a fault, a crash or a hang.

SEISWEEP_TEST_ROUNDS multiplies the number of seeded requests.
"""

import base64
import json
import math
import random
from pathlib import Path

import grpc
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seisweep
from seisweep._formats.sweep_file import read_sweep
from seisweep._observed import observed_table
from seisweep._operations import COMMANDS
from seisweep_proto.v1 import model_pb2, modelling_service_pb2
from seisweep_server.api import paging
from service import arbitrary
from service.arbitrary import ROUNDS
from service.every_operation import OBSERVED, SWEEPS
from service.methods import METHODS, call
from service.samples import crust_axis, planet, sweep

BY_NAME = {method.name: method for method in METHODS}
COSTLY = ("blocks", "block-rays", "beams", "mode-sum")  # in a single round, these get only NaN and infinity
Code = grpc.StatusCode
ANSWERS = (Code.OK, Code.INVALID_ARGUMENT, Code.NOT_FOUND, Code.ALREADY_EXISTS, Code.FAILED_PRECONDITION)


def is_number(value):
    return not isinstance(value, float) or math.isfinite(value)


def is_finite(message):
    for field, value in message.ListFields():
        values = (value.values() if hasattr(value, "values") else value) if field.is_repeated else [value]
        if field.full_name == "seisweep.v1.Array.data":
            values = np.frombuffer(value).tolist()
        if not all(is_finite(v) if hasattr(v, "ListFields") else is_number(v) for v in values):
            return False
    return True


def faults_in(client, method, request, changes):
    """Sends the request with each list of changes. NaN and infinity in an operation must be refused by name."""
    faults = []
    for change in changes:
        code, details, responses = call(client, method, arbitrary.changed(request, *change))
        (path, value), *others = change
        if method.name == "Compute" and path[0].name == "operation" and not (others or is_number(value)):
            words = {word for field in path[2:] for word in field.name.split("_")}
            sound = code == Code.INVALID_ARGUMENT and any(word in details for word in words if len(word) > 1)
        else:
            sound = code in ANSWERS and all(map(is_finite, responses))
        if not sound:
            described = ", ".join(f"{arbitrary.name_of(path)} = {value!r:.40}" for path, value in change)
            faults.append(f"{described}: {code.name} {details:.200}")
    return faults


def seeded_changes(seed, paths, count):
    draw = random.Random(seed)
    for _ in range(count * ROUNDS if paths else 0):
        chosen = draw.choices(paths, k=draw.choice([1, 1, 2, 3]))
        yield [(path, draw.choice(arbitrary.choices_for(path))) for path in chosen]


@pytest.mark.parametrize("sample", SWEEPS)
def test_an_operation_with_any_value_in_any_field(client, sample):
    definition = read_sweep(SWEEPS[sample], client._connection.source_of)[0].sweep
    request = modelling_service_pb2.ComputeRequest(model=definition.model, operation=definition.operation)
    assert call(client, BY_NAME["Compute"], request)[:2] == (Code.OK, "")
    paths = [path for path in arbitrary.leaves(request.DESCRIPTOR) if arbitrary.stays_in_its_branch(request, path)]
    paths = [path for path in paths if path[0].name != "save_as"]
    singly = [[(path, value)] for path in paths if path[0].name == "operation" for value in arbitrary.choices_for(path)]
    changes = [*singly, *seeded_changes(sample, paths, 60)]
    if sample in COSTLY and ROUNDS == 1:
        changes = [change for change in singly if not is_number(change[0][1])]
    faults = faults_in(client, BY_NAME["Compute"], request, changes)
    assert not faults, "\n".join(faults)


@pytest.fixture(scope="module")
def valid_fields(service):
    """What makes a request valid, by the name of the field. Whatever the tests store is removed afterwards."""
    before = {status.name for status in service.list_sweeps()}
    source = model_pb2.ModelSource(model=planet()._message)
    definition = read_sweep(sweep("arbitrary", crust_axis(scale=[1, 1.1])), service._connection.source_of)[0].sweep
    yield {
        "name": "target",
        "model": source,
        "sweep": definition,
        "operation": definition.operation,
        "data": source.model.SerializeToString(),
        "filter": {"comparison": {"column": "period_s", "relation": "RELATION_LESS", "number": 50}},
        "sort": [{"column": "wave"}],
        "observed": observed_table(COMMANDS["dispersion"], OBSERVED, None, Path()),
    }
    for status in service.list_sweeps():
        if status.name not in before:
            service.delete_sweep(status.name)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_a_method_with_any_request(service, valid_fields, method):
    service.dispersion(planet(), periods_s=[30, 60], save_as="target")
    descriptor = method.request_class.DESCRIPTOR
    request = method.request_class(**{k: value for k, value in valid_fields.items() if k in descriptor.fields_by_name})
    paths = list(arbitrary.leaves(descriptor))
    near = [path for path in paths if arbitrary.stays_in_its_branch(request, path)]
    faults = faults_in(service, method, method.request_class(), seeded_changes(method.name, paths, 15))
    for change in seeded_changes(method.name, near, min(5 * len(near), 150)):
        faults += faults_in(service, method, request, [change])
        if method.name == "SubmitSweep":
            call(service, BY_NAME["DeleteSweep"], BY_NAME["DeleteSweep"].request_class(name="arbitrary"))
    assert not faults, "\n".join(faults)
    assert call(service, method, b"\xff\xff\xff")[0] == Code.INVALID_ARGUMENT


@pytest.mark.parametrize("method", ["ListModels", "ListSweeps", "QueryResults"])
def test_a_page_token_with_any_key(service, valid_fields, method):
    service.dispersion(planet(), periods_s=[30, 60], save_as="target")
    request = BY_NAME[method].request_class(**({"name": "target"} if method == "QueryResults" else {}))
    for key in ([], [None], ["\0"], ["a", "b"], [2**70, 1], [2**40], [1e300, -1], [[1], {}], [True], 7, ["\ud800"]):
        text = json.dumps(key).encode()
        request.page_token = base64.urlsafe_b64encode(paging._digest(request, text) + text).decode()
        assert call(service, BY_NAME[method], request)[0] in (Code.OK, Code.INVALID_ARGUMENT), key


WORDS = ["vs", "prem", "periods", "1:2:3", "1:2", "0-3", "love", "sobol", "", "\0", "nan", "1e999", "-", "a.b"]
KEYS = "name model model_format vary sample fit priority case_time_limit_s dispersion periods modes request scale set"
KEYS += " add depth_km layer follow vp method count seed observed only_misfits"
VALUES = st.recursive(
    st.sampled_from(WORDS) | st.integers() | st.floats() | st.booleans() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=3),
    max_leaves=5,
)
ENTRIES = st.dictionaries(st.sampled_from(KEYS.split()), VALUES, min_size=1, max_size=1)


@settings(max_examples=200 * ROUNDS)
@given(st.sampled_from(["top", "dispersion", "vary", "sample", "fit"]), ENTRIES)
def test_any_value_in_a_sweep_file_is_read_or_refused(place, entry):
    document = sweep("any", crust_axis(scale=[1]))
    if place == "vary":
        entry = {"vary": [document["vary"][0] | entry]}
    elif place != "top":
        entry = {place: document.get(place, {}) | entry}
    try:
        request, _ = read_sweep(document | entry, lambda model: model_pb2.ModelSource(name="prem"))
        assert request.sweep.operation.WhichOneof("request")
    except seisweep.InputError as error:
        assert str(error)

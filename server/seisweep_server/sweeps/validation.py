"""Refuses a sweep whose definition is wrong. A bad value on an axis is not that: it fails its own cases."""

import math
import re
from functools import partial

from seisweep_proto.v1 import model_pb2, sweep_pb2
from seisweep_server import operations
from seisweep_server.errors import InvalidFieldError, check_name
from seisweep_server.fitting import SCORE_COLUMNS
from seisweep_server.limits import Limits
from seisweep_server.models import kind_of, refusing_the_impossible
from seisweep_server.operations.checks import check_enum
from seisweep_server.sweeps import request_fields
from seisweep_server.sweeps.plan import SAMPLERS, Plan, change_by, level_count

MAX_AXES = 60  # a query joins one table for each, and SQLite joins at most 64
_RESERVED_NAMES = (
    "case",
    "state",
    "error",
    *(column.name for column in SCORE_COLUMNS),
    "and",
    "or",
    "not",
    "in",
    "between",
)
_CASES_TRIED = 16


def check_plan(plan: Plan, limits: Limits) -> None:
    sweep = plan.sweep
    check_name("name", sweep.name)
    if len(sweep.axes) > MAX_AXES:
        raise InvalidFieldError("axes", f"there are {len(sweep.axes)}; the limit is {MAX_AXES}")
    if sweep.HasField("model") + sum(axis.HasField("models") for axis in sweep.axes) > 1:
        raise InvalidFieldError("model", "give one base model or one axis of models")
    for kind in {model.kind for model in plan.models.values()} or [None]:
        operations.check_model_kind(plan.operation_name, kind)
    tables = operations.module_of(plan.operation_name).TABLES
    taken = {*_RESERVED_NAMES, *(column.name for columns in tables.values() for column in columns)}
    for index, axis in enumerate(sweep.axes):
        try:
            _check_axis(plan, axis, taken)
        except InvalidFieldError as error:
            raise InvalidFieldError(f"axes[{index}] ({axis.name!r}) {error.field}", error.complaint) from None
        taken.add(axis.name)
    _check_sampling(plan)
    limits.check("axes", "cases", plan.case_count)
    _check_request(plan, limits)


def _check_axis(plan: Plan, axis: sweep_pb2.Axis, taken: set[str]) -> None:
    if not re.fullmatch(r"[^\W\d]\w{0,62}", axis.name):
        raise InvalidFieldError("name", "must be up to 63 letters, digits and underscores, and not start with a digit")
    if axis.name in taken:
        raise InvalidFieldError("name", "is already that of another axis, a result column or a word in filters")
    check_enum(axis, "change")
    if not axis.change:
        raise InvalidFieldError("change", "must be set, scale or add")
    if not level_count(axis) and not axis.HasField("range"):
        raise InvalidFieldError("values", "there are none")
    numbers = [*axis.numbers.values, axis.range.stop - axis.range.start]
    if not all(map(math.isfinite, numbers)) or axis.range.count < 0:
        raise InvalidFieldError("values", "must be finite, and a count not negative")
    if any("\0" in text for text in axis.texts.values):
        raise InvalidFieldError("values", "must not hold a null character")
    if not level_count(axis) and plan.sweep.sampling.method not in SAMPLERS:
        raise InvalidFieldError("values", "a range needs a count (START:STOP:COUNT) unless the sweep is a sample")

    takes_text = axis.HasField("models")
    if axis.HasField("request_field"):
        holder, field = request_fields.locate(getattr(plan.sweep.operation, plan.operation_name), axis.request_field)
        takes_text = request_fields.takes_text(field)
        for text in axis.texts.values if takes_text else ():
            request_fields.parse_text(field, text)
        if axis.change != sweep_pb2.CHANGE_SET and not request_fields.has_value(holder, field):
            raise InvalidFieldError("change", f"the request gives no {field.name} to scale or add to")
    elif axis.HasField("models"):
        if not len(set(axis.texts.values)) == len(axis.texts.values) == len(axis.models.models):
            raise InvalidFieldError("texts", "must be a different label for each model")
    elif axis.HasField("model"):
        _check_model_change(plan, axis)
    else:
        raise InvalidFieldError("target", "must be a model property, a request field or a list of models")
    if takes_text != axis.HasField("texts"):
        raise InvalidFieldError("values", "must be words" if takes_text else "must be numbers")
    if takes_text and axis.change != sweep_pb2.CHANGE_SET:
        raise InvalidFieldError("change", "words can only be set")


def _check_model_change(plan: Plan, axis: sweep_pb2.Axis) -> None:
    """The change must be possible in at least one of the models, with a value that is harmless."""
    error = InvalidFieldError("model", "the operation has no model to change")
    for model in plan.models.values():
        kind = kind_of(model.message)
        relative = axis.change != sweep_pb2.CHANGE_SET or axis.model.property in kind.BOUNDARIES
        harmless = (lambda old: old) if relative else change_by(axis, 1.0)
        try:
            refusing_the_impossible(partial(kind.change, model.physical, axis.model, harmless))
        except InvalidFieldError as refusal:
            error = refusal
        else:
            return
    raise error


def _check_sampling(plan: Plan) -> None:
    how, axes = plan.sweep.sampling, plan.sweep.axes
    check_enum(how, "method")
    if how.method in SAMPLERS and how.count < 1:
        raise InvalidFieldError("sampling.count", "must be at least 1")
    if how.method not in SAMPLERS and (how.count or how.seed):
        raise InvalidFieldError("sampling.method", "must be random, latin-hypercube or sobol to take a count or a seed")
    if how.method > sweep_pb2.SAMPLING_METHOD_GRID and not axes:
        raise InvalidFieldError("axes", "a list or a sample needs at least one")
    if how.method == sweep_pb2.SAMPLING_METHOD_LIST and len(set(map(level_count, axes))) > 1:
        lengths = ", ".join(f"{axis.name} has {level_count(axis)}" for axis in axes)
        raise InvalidFieldError("axes", f"a list of cases needs as many values on every axis: {lengths}")


def _check_request(plan: Plan, limits: Limits) -> None:
    """Refuse a request that fails, in cases from all over the sweep, on a field that no axis varies."""
    varied = {name for axis in plan.sweep.axes for name in axis.request_field.split(".")}
    for model in [model.given for model in plan.models.values()] or [model_pb2.Model()]:
        limits.check_request(model, plan.sweep.operation, plan.case_count)
    refusal = None
    for case in {(plan.case_count - 1) * step // (_CASES_TRIED - 1) for step in range(_CASES_TRIED)}:
        try:
            operations.check(plan.operation(plan.values(case)))
        except InvalidFieldError as error:
            refusal = refusal if varied.issuperset(error.field.split(".")) else error
        else:
            return
    if refusal is not None:
        raise refusal

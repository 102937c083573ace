"""The sum over a spline's 4 x 4 x 4 coefficients, written in vectors of four: numba alone leaves it scalar."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_FOUR, _LANE = ir.VectorType(ir.DoubleType(), 4), ir.IntType(32)
# How often each number of a jet is differentiated by x, y and z.
_ORDERS = ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (2, 0, 0), (0, 2, 0), (0, 0, 2), (1, 1, 0), (1, 0, 1), (0, 1, 1))


class _Emitter:
    def __init__(self, builder: Any) -> None:
        self._builder = builder

    def load(self, data: Any, index: Any) -> Any:
        return self._builder.load(self._builder.bitcast(self._builder.gep(data, [index]), _FOUR.as_pointer()), align=8)

    def shuffled(self, vector: Any, *lanes: int) -> Any:
        return self._builder.shuffle_vector(vector, vector, ir.VectorType(_LANE, 4)(lanes))

    def filled(self, number: Any) -> Any:
        return self.shuffled(self._builder.insert_element(_FOUR(ir.Undefined), number, _LANE(0)), 0, 0, 0, 0)

    def plus(self, first: Any, second: Any) -> Any:
        return self._builder.fadd(first, second, flags=("contract",))

    def times(self, first: Any, second: Any) -> Any:
        return self._builder.fmul(first, second, flags=("contract",))

    def weighted(self, vectors: list[Any], weights: Any) -> Any:
        """Each of four vectors times a lane of `weights`, summed."""
        a, b, c, d = (self.times(vector, self.shuffled(weights, *[lane] * 4)) for lane, vector in enumerate(vectors))
        return self.plus(self.plus(self.plus(a, b), c), d)

    def total(self, vector: Any) -> Any:
        pairs = self.plus(vector, self.shuffled(vector, 2, 3, 0, 1))
        return self._builder.extract_element(self.plus(pairs, self.shuffled(pairs, 1, 0, 3, 2)), _LANE(0))

    def splines(self, data: Any, index: Any, place: Any) -> list[Any]:
        """The values and two derivatives of four cubics, by Horner's rule."""
        a, b, c, d = (self.load(data, self._builder.add(index, index.type(4 * power))) for power in range(4))
        t = self.filled(place)
        square = self.plus(c, cubic := self.times(t, d))
        linear, curve = self.plus(b, self.times(t, square)), self.plus(square, cubic)
        half_bend = self.plus(curve, cubic)
        value, slope = self.plus(a, self.times(t, linear)), self.plus(linear, self.times(t, curve))
        return [value, slope, self.plus(half_bend, half_bend)]


@intrinsic
def tricubic_jet(_: Any, tables: Any, cubics: Any, places: Any, coefficients: Any, layout: Any) -> Any:
    """A value and its nine derivatives.

    By axis, `cubics` are flat indices into `tables` of the B-splines' factors, by power and spline, and `places` their
    arguments. `layout` is the index of the first coefficient and the strides of x and y.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _Emitter(builder)
        factors, data = (context.make_array(signature.args[i])(context, builder, values[i]).data for i in (0, 3))
        indices, arguments, (start, x_stride, y_stride) = (
            [builder.extract_value(values[i], axis) for axis in range(3)] for i in (1, 2, 4)
        )
        x, y, z = (vectors.splines(factors, *axis) for axis in zip(indices, arguments, strict=True))
        sheets = [builder.add(start, builder.mul(x_stride, start.type(i))) for i in range(4)]
        lines = [
            [vectors.load(data, builder.add(sheet, builder.mul(y_stride, start.type(j)))) for j in range(4)]
            for sheet in sheets
        ]
        over_y = [[vectors.weighted(sheet, weights) for sheet in lines] for weights in y]
        jet = [vectors.total(vectors.times(vectors.weighted(over_y[j], x[i]), z[k])) for i, j, k in _ORDERS]
        return context.make_tuple(builder, signature.return_type, jet)

    return types.UniTuple(types.float64, 10)(tables, cubics, places, coefficients, layout), emit

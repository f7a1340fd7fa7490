"""One XLA loop fusion with many outputs, as a JAX primitive.

XLA gives a fusion's inputs and constants a layout, and all else in it none. It aborts where the two kinds
meet as outputs, as predicate and branch, or in a reshape or a second change of index. So only float64
crosses the boundary, outputs pass through an operation that is never folded away, and an input is either
sliced or broadcast, once.
"""

from collections.abc import Callable, Sequence
from typing import Any, cast

import jax
import numpy as np
from jax import lax
from jax.extend import core
from jax.interpreters import mlir

_fusion = core.Primitive("fusion")
_fusion.multiple_results = True
_fusion.def_abstract_eval(lambda *_, body, shape, count: [jax.core.ShapedArray(shape, np.float64)] * count)


def _lower(context: Any, *operands: Any, body: Callable[..., list[Any]], shape: tuple[int, ...], count: int) -> Any:
    from jaxlib.mlir.dialects import mhlo

    types = [mlir.ir.RankedTensorType.get(shape, mlir.ir.F64Type.get())] * count
    fusion = mhlo.FusionOp(types, operands, fusion_kind=mlir.ir.Attribute.parse("#mhlo<fusion_kind kLoop>"))
    block = fusion.regions[0].blocks.append(*(operand.type for operand in operands))
    with mlir.ir.InsertionPoint(block):
        mhlo.ReturnOp(list(mlir.lower_fun(body, multiple_results=True)(context, *block.arguments)))
    return fusion.results


mlir.register_lowering(_fusion, _lower)


def as_float(array: Any) -> Any:
    return lax.convert_element_type(array, np.float64)


def from_float(array: Any, dtype: Any) -> Any:
    return lax.ne(array, np.float64(0)) if dtype.kind == "b" else lax.convert_element_type(array, dtype)


def one_loop(body: Callable[..., list[Any]], inputs: Sequence[Any], shape: tuple[int, ...], count: int) -> list[Any]:
    """The `count` results of an elementwise function, all of one shape, as float64."""

    def sealed(*arrays: Any) -> list[Any]:
        # Rounding a float64 to its own precision.
        return [lax.reduce_precision(as_float(result), 11, 52) for result in body(*arrays)]

    return cast(list[Any], _fusion.bind(*inputs, body=sealed, shape=shape, count=count))
